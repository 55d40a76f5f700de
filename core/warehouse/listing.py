"""Reflection from information_schema, for engines where each statement is slow and any table may be broken."""

from collections import defaultdict
from collections.abc import Sequence

from core.warehouse.engines.base import Adapter, Session
from core.warehouse.result import Row
from core.warehouse.structure import ColumnInfo, TableInfo, family_of

_TABLES_PER_STATEMENT = 500


def with_columns(adapter: Adapter, session: Session, tables: Sequence[TableInfo]) -> dict[TableInfo, list[ColumnInfo]]:
    """The columns of those tables that the settings may want. Each table's `schema` is spelt out."""
    wanted = session.survey.choose([(table.schema or "", table.name) for table in tables])
    by_schema = defaultdict(list)
    for table in tables:
        if (table.schema, table.name) in wanted:
            by_schema[table.schema or ""].append(table)
    found: dict[TableInfo, list[ColumnInfo]] = {}
    for schema, chosen in by_schema.items():
        for start in range(0, len(chosen), _TABLES_PER_STATEMENT):
            batch = {table.name: table for table in chosen[start : start + _TABLES_PER_STATEMENT]}
            for table, name, kind, nullable, comment in _columns(adapter, session, schema, list(batch)):
                column = ColumnInfo(name, kind, family_of(kind), nullable == "YES", comment or "")
                found.setdefault(batch[table], []).append(column)
    return found


def _columns(adapter: Adapter, session: Session, schema: str, names: list[str]) -> list[Row]:
    """One broken table fails the whole statement, so a batch that fails is halved until that table is alone."""
    sql = (
        "SELECT table_name, column_name, data_type, is_nullable, comment FROM information_schema.columns"
        f" WHERE table_schema = {adapter.literals([schema])} AND table_name IN ({adapter.literals(names)})"
        " ORDER BY ordinal_position"
    )
    try:
        return adapter.fetch(session, sql).rows
    except Exception as error:
        if not adapter.is_about_one_table(error):
            raise
        if len(names) == 1:
            session.survey.broken[schema, names[0]] = error
            return []
    middle = len(names) // 2
    return [*_columns(adapter, session, schema, names[:middle]), *_columns(adapter, session, schema, names[middle:])]
