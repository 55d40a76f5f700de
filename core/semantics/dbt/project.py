"""A dbt project, matched with a warehouse's tables."""

from collections import defaultdict
from collections.abc import Sequence

from sqlglot import exp

from core.catalog.catalog import Catalog
from core.config import DbtModel, DbtProject
from core.config.dbt_semantics import DbtElement, DbtSemanticModel
from core.ir.schema import Column, Kind, Table
from core.semantics.finder import MistakeError
from core.semantics.formulas.syntax import called, parse

IDENTIFYING = ("primary", "unique")


class Project:
    """It also describes models that are not built, or not visible. Those have no table."""

    def __init__(self, catalog: Catalog, written: DbtProject, dialect: str, default_schema: str | None) -> None:
        self.catalog, self.written, self.dialect = catalog, written, dialect
        self._default_schema = default_schema or ""
        self._by_name = defaultdict(list)
        for table in catalog.tables:
            self._by_name[table.name.casefold()].append(table)
        self.semantic = {
            name: (model, found)
            for name, model in written.semantics.models.items()
            if name in written.relations and (found := self.table_of(written.relations[name]))
        }

    def table_of(self, model: DbtModel) -> Table | None:
        names = [f"{model.name}_v{model.version}"] if model.version and not model.family else []
        tables = next(filter(None, (self._by_name.get(name.casefold()) for name in (*names, model.name))), [])
        wanted = (model.schema or self._default_schema).casefold()
        in_schema = [table for table in tables if (table.schema or self._default_schema).casefold() == wanted]
        finished = [table for table in tables if not table.is_staging_copy]
        return next((found[0] for found in (in_schema, tables, finished) if len(found) == 1), None)

    def column_of(self, table: Table, element: DbtElement) -> Column | None:
        """The column that it only renames, or cuts to its day or month."""
        if as_written := columns_named(table, [element.expr]):
            return as_written[0]
        try:
            node = parse(element.expr, self.dialect).unnest()
        except MistakeError:
            return None
        found = [column for name in node.find_all(exp.Column) for column in columns_named(table, [name.name])]
        is_cut = element.type == "time" and (isinstance(node, exp.Cast) or called(node).endswith(("trunc", "date")))
        if is_cut:
            found = [column for column in found if column.kind is Kind.TIME]
        return found[0] if len(found) == 1 and (is_cut or isinstance(node, exp.Column)) else None

    def holders(self, entity: str) -> list[tuple[DbtSemanticModel, Table, DbtElement]]:
        """The semantic models in which an entity identifies the rows, those where it is primary first."""
        return [
            (model, table, element)
            for kind in IDENTIFYING
            for model, table in self.semantic.values()
            for element in model.entities
            if (element.name, element.type) == (entity, kind)
        ]


def columns_named(table: Table | None, names: Sequence[str]) -> tuple[Column, ...]:
    known = {column.name.casefold(): column for column in table.columns} if table else {}
    found = tuple(known[name.casefold()] for name in names if name.casefold() in known)
    return found if len(found) == len(names) else ()
