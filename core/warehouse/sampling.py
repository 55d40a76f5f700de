"""A bounded sample of a table's rows."""

from collections.abc import Sequence

from core.warehouse.engines.base import Adapter, Session
from core.warehouse.result import Result
from core.warehouse.structure import TableInfo

_TEXT_CHARACTERS = 1000  # so that a column of documents cannot fill the memory


def sample_table(adapter: Adapter, session: Session, table: TableInfo, columns: Sequence[str], rows: int) -> Result:
    free = adapter.free_rows(session, table, columns, rows + 1)
    if free is not None:
        return Result(tuple(columns), free[:rows], truncated=len(free) > rows)
    source = table.expression().sql(adapter.dialect)
    selection = _selection(adapter, table, columns)
    width = len(columns)

    def head() -> Result:
        found = adapter.fetch(session, f"SELECT {selection} FROM {source} AS t LIMIT {rows + 1}").rows
        return Result(tuple(columns), [row[:width] for row in found[:rows]], truncated=len(found) > rows)

    # An estimate near the limit may be wrong either way, and reading the whole table is worth a try.
    first = head() if table.rows is None or table.rows <= 2 * rows else None
    if first is not None and not first.truncated:
        return first
    spread = [] if table.is_view else adapter.spread_sample(session, table, selection, rows)
    if len(spread) < rows / 2 or not spread:  # no sampling here, or a stale estimate
        return first or head()
    if len(spread) > rows:
        spread = [spread[index * len(spread) // rows] for index in range(rows)]
    return Result(tuple(columns), [row[:width] for row in spread], truncated=True)


def _selection(adapter: Adapter, table: TableInfo, columns: Sequence[str]) -> str:
    text = {column.name for column in table.columns if column.family == "text"}
    parts = []
    for name in columns:
        # Qualified, because SQLite reads an unknown bare "name" as a string.
        column = f"t.{adapter.quote(name)}"
        parts.append(f"{adapter.substring_function}({column}, 1, {_TEXT_CHARACTERS})" if name in text else column)
    return ", ".join(parts) or "1"
