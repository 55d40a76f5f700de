"""Add a dbt project's descriptions, keys and relationships to a catalog."""

from collections.abc import Iterator

from core.catalog.joins.stated import add_stated_joins
from core.config import DbtModel, WarehouseConfig, read_dbt
from core.errors import ConfigError
from core.ir.schema import Column, Join, Table
from core.semantics.dbt.project import IDENTIFYING, Project, columns_named
from core.semantics.draft import Draft
from core.text.english import singular
from core.text.identifiers import split_identifier

Columns = tuple[Column, ...]


def add_dbt_to_catalog(
    draft: Draft, config: WarehouseConfig, dialect: str, default_schema: str | None
) -> Project | None:
    if not config.dbt:
        return None
    try:
        project = Project(draft.catalog, read_dbt(config.dbt), dialect, default_schema)
    except ConfigError as error:
        draft.catalog.mistakes.append(str(error))
        return None
    described = {table: model for model in project.written.models if (table := project.table_of(model))}
    unique = {key for table, model in described.items() for key in _describe(table, model)}
    joins = []
    for child, parent in (*_tested(project), *_of_entities(project, unique)):
        is_snapshot = parent[0].table in described and described[parent[0].table].snapshot
        if _repeats(parent) and not is_snapshot:
            draft.warnings.append(f"dbt's join from {child[0].id}: {parent[0].id} repeats, so rows would count twice.")
        else:
            joins.append(Join(child, parent, "dbt", one_to_one=child in unique))
    add_stated_joins(draft.catalog, joins)
    referred_to = {join.parent[0].table for join in joins}
    for table, model in described.items():
        table.is_staging_copy |= not model.is_latest and table not in referred_to
    return project


def _describe(table: Table, model: DbtModel) -> list[Columns]:
    """Returns the keys that dbt tests for uniqueness."""
    table.comment = _both(table.comment, model.description)
    for name, description in model.columns.items():
        for column in columns_named(table, [name]):
            column.comment = _both(column.comment, description)
    # A test may be failing, so duplicates that were seen count for more.
    keys = [key for name in model.unique if (key := columns_named(table, [name])) and not _repeats(key)]
    for (column,) in keys:
        column.unique = True
        if not table.key and not column.null_share:
            table.key = (column,)
    return keys


def _tested(project: Project) -> Iterator[tuple[Columns, Columns]]:
    for relationship in project.written.relationships:
        child = columns_named(project.table_of(relationship.child), relationship.child_columns)
        parent = columns_named(project.table_of(relationship.parent), relationship.parent_columns)
        if not child or not parent or child == parent:
            continue
        # The test only says that the values exist, so it is also written from the one side to the many.
        if len(child) == 1 and child[0].unique and _repeats(parent):
            child, parent = parent, child
        if parent[0].table.is_staging_copy and not child[0].table.is_staging_copy:
            parent = _finished(project, child, parent)
        yield child, parent


def _finished(project: Project, child: Columns, staged: Columns) -> Columns:
    """A test against a staging model checks the same keys as the finished table holds."""
    catalog, subject = project.catalog, _subject(staged[0].table)
    others = [t for t in catalog.tables if not t.is_staging_copy and t is not child[0].table and _subject(t) == subject]
    twins = [join.parent for join in catalog.joins if join.child == child and join.parent[0].table in others]
    twins += (columns_named(table, [column.name for column in staged]) for table in others)
    return next((columns for columns in twins if columns and not _repeats(columns)), staged)


def _subject(table: Table) -> str:
    return singular((split_identifier(table.name) or [table.name])[-1].lower())


def _of_entities(project: Project, unique: set[Columns]) -> Iterator[tuple[Columns, Columns]]:
    """Semantic models join where their entities have the same name."""
    for model, table in project.semantic.values():
        for entity in model.entities:
            own = project.column_of(table, entity)
            for _, other_table, other in project.holders(entity.name) if own else ():
                theirs = project.column_of(other_table, other)
                # Of two that both identify their rows, the lesser refers to the greater, once.
                is_lesser = (entity.type, -table.rows, table.id) > (other.type, -other_table.rows, other_table.id)
                if own and theirs and own is not theirs and (entity.type not in IDENTIFYING or is_lesser):
                    unique.update([(own,)] if entity.type in IDENTIFYING and not _repeats((own,)) else [])
                    yield (own,), (theirs,)


def _repeats(columns: Columns) -> bool:
    return len(columns) == 1 and columns[0].distinct > 0 and not columns[0].unique


def _both(comment: str, description: str) -> str:
    return comment if description in comment else f"{comment} {description}".strip()
