"""Add a dbt project's descriptions, keys and relationships to a catalog."""

from collections import defaultdict
from collections.abc import Sequence

from core.catalog.catalog import Catalog
from core.catalog.joins.stated import add_stated_joins
from core.config import DbtModel, DbtProject, WarehouseConfig, read_dbt
from core.errors import ConfigError
from core.ir.schema import Column, Join, Table
from core.semantics.draft import Draft
from core.semantics.stating import Stating


def apply_dbt(draft: Draft, config: WarehouseConfig, dialect: str, default_schema: str | None) -> list[Stating]:
    try:
        if config.dbt:
            _add_to_catalog(draft.catalog, read_dbt(config.dbt), default_schema)
    except ConfigError as error:
        draft.catalog.mistakes.append(str(error))
    return []


def _add_to_catalog(catalog: Catalog, project: DbtProject, default_schema: str | None) -> None:
    """A project also describes models that are not built, or not visible. Those are passed over."""
    by_name = defaultdict(list)
    for table in catalog.tables:
        by_name[table.name.casefold()].append(table)

    def table_of(model: DbtModel) -> Table | None:
        tables = by_name.get(model.name.casefold(), [])
        wanted = (model.schema or default_schema or "").casefold()
        in_schema = [table for table in tables if (table.schema or default_schema or "").casefold() == wanted]
        finished = [table for table in tables if not table.is_staging_copy]
        return next((found[0] for found in (in_schema, tables, finished) if len(found) == 1), None)

    unique: set[tuple[Column, ...]] = set()
    for model in project.models:
        if described := table_of(model):
            unique.update(_describe(described, model))
    joins = []
    for relationship in project.relationships:
        child = _columns(table_of(relationship.child), relationship.child_columns)
        parent = _columns(table_of(relationship.parent), relationship.parent_columns)
        if not child or not parent or child == parent:
            continue
        # The test only says that the values exist, so it is also written from the one side to the many.
        if len(child) == 1 and child[0].unique and parent[0].distinct and not parent[0].unique:
            child, parent = parent, child
        joins.append(Join(child, parent, "dbt", one_to_one=child in unique))
    add_stated_joins(catalog, joins)


def _describe(table: Table, model: DbtModel) -> list[tuple[Column, ...]]:
    """Returns the keys that dbt tests for uniqueness."""
    table.comment = _both(table.comment, model.description)
    for name, description in model.columns.items():
        for column in _columns(table, [name]):
            column.comment = _both(column.comment, description)
    keys = [key for name in model.unique if (key := _columns(table, [name]))]
    for (column,) in keys:
        column.unique = True
        if not table.key and not column.null_share:
            table.key = (column,)
    return keys


def _columns(table: Table | None, names: Sequence[str]) -> tuple[Column, ...]:
    known = {column.name.casefold(): column for column in table.columns} if table else {}
    found = tuple(known[name.casefold()] for name in names if name.casefold() in known)
    return found if len(found) == len(names) else ()


def _both(comment: str, description: str) -> str:
    return comment if description in comment else f"{comment} {description}".strip()
