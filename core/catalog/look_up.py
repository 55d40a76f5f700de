"""Ask the warehouse for a value in a column that is too large for the index."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from core.catalog.profile import LONGEST_VALUE
from core.errors import QueryTimeoutError, SqlizerError
from core.ir.query import Field, OneOf, Query
from core.ir.schema import Column, Kind
from core.sql.render import render
from core.warehouse import Warehouse

_QUERIES_PER_QUESTION = 8
_SECONDS_PER_QUESTION = 10.0
_BILLED_QUERIES_PER_QUESTION = 2  # where the warehouse bills by the scan
_BYTES_PER_BILLED_QUERY = 100_000_000  # a query that would scan more is refused, and costs nothing
_ROWS_WORTH_AN_INDEX = 1_000_000
_MOST_SPELLINGS = 20
_REMEMBERED = 10_000
_SECONDS_REMEMBERED = 300
_VALUES_EXAMINED = 100


@dataclass
class _Allowance:
    queries: int
    seconds: float = _SECONDS_PER_QUESTION


class LiveLookUp:
    """Gives the stored spellings of a text in any letter case; nothing if absent or out of budget."""

    def __init__(self, warehouse: Warehouse, clock: Callable[[], float]) -> None:
        self._warehouse, self._clock = warehouse, clock
        self._lock = threading.Lock()
        self._found: OrderedDict[tuple[str, str], tuple[float, tuple[str, ...]]] = OrderedDict()
        self._thread = threading.local()

    @contextmanager
    def for_one_question(self) -> Iterator[None]:
        """Look-ups on this thread share one budget until the block ends."""
        self._thread.allowance = self._allowance()
        try:
            yield
        finally:
            self._thread.allowance = None

    def forget(self) -> None:
        with self._lock:
            self._found.clear()

    def __call__(self, column: Column, text: str) -> tuple[str, ...]:
        text = text.strip()
        if not _might_hold(column, text):
            return ()
        with self._lock:
            until, spellings = self._found.get((column.id, text), (0.0, ()))
        if self._clock() < until:
            return spellings
        found = self._search(column, text, getattr(self._thread, "allowance", None) or self._allowance())
        if found is not None:
            with self._lock:
                self._found[column.id, text] = self._clock() + _SECONDS_REMEMBERED, found
                if len(self._found) > _REMEMBERED:
                    self._found.popitem(last=False)
        return found or ()

    def _allowance(self) -> _Allowance:
        return _Allowance(_BILLED_QUERIES_PER_QUESTION if self._warehouse.bills_by_scan else _QUERIES_PER_QUESTION)

    def _search(self, column: Column, text: str, allowance: _Allowance) -> tuple[str, ...] | None:
        """None if the warehouse was not asked, or failed in a way that may pass."""
        field = Field((), column)
        conditions = [OneOf(field, (text,), any_case=True)]
        if column.table.rows > _ROWS_WORTH_AN_INDEX and column.unique and not self._warehouse.bills_by_scan:
            # An index can find the usual spellings at once, where any case means a scan.
            usual = dict.fromkeys((text, text.lower(), text.upper(), text.title(), text.capitalize()))
            conditions.insert(0, OneOf(field, tuple(usual)))
        for condition in conditions:
            if allowance.queries <= 0 or allowance.seconds <= 0:
                return None
            seconds, started = min(allowance.seconds, self._warehouse.config.timeout_seconds), self._clock()
            try:
                sql = render(Query(column.table, (field,), condition, distinct=True), self._warehouse.dialect)
                rows = self._warehouse.run(
                    sql, max_rows=_MOST_SPELLINGS, timeout_seconds=seconds, max_bytes_billed=_BYTES_PER_BILLED_QUERY
                ).rows
            except QueryTimeoutError:
                return ()
            except SqlizerError:
                return None
            finally:
                allowance.queries -= 1
                allowance.seconds -= self._clock() - started
            if rows:
                return tuple(sorted((str(row[0]) for row in rows), key=lambda value: (value != text, value)))
        return ()


def _might_hold(column: Column, text: str) -> bool:
    """Whether a scan is worth it. A rare value may be unlike all the others, so little is ruled out."""
    if column.kind is not Kind.TEXT or not text.isprintable() or not 1 < len(text) <= LONGEST_VALUE:
        return False
    holds_addresses = sum("@" in str(value) for value in column.values[:_VALUES_EXAMINED]) == _VALUES_EXAMINED
    return "@" in text or not holds_addresses
