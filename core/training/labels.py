"""Label a candidate by running it: it is right if it gives a reference's rows on the database and on its twin."""

from __future__ import annotations

import contextlib
import functools
import itertools
import sqlite3
from dataclasses import replace
from pathlib import Path

from core.errors import WarehouseError
from core.ir.query import Aggregate, Expression, Field, Query
from core.ir.schema import Column
from core.sql.render import UnsupportedQueryError, render
from core.training.eval_rows import MAX_ROWS, SPARE_COLUMNS, Reference, load_reference, plain
from core.warehouse import Result

_MOST_STEPS = 120  # of 10,000 SQLite instructions each; unlike a time limit, this repeats exactly
_FIRST_ROWS = 3


class Judge:
    def __init__(self, database: Path, spare_steps: int = 12) -> None:
        self._spare_steps = spare_steps
        twin = database.with_suffix(".twin.sqlite")
        paths = [database, twin] if twin.exists() else [database]
        self._connections = [sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True) for path in paths]
        for connection in self._connections:
            connection.text_factory = lambda data: data.decode("utf-8", "replace")
        self.references = functools.lru_cache(maxsize=16)(self._references)
        self._most_taken = 0
        self._allowance: dict[tuple[str, ...], int] = {}  # a right query costs about as much as its reference
        self._cells = functools.cache(self._read_cells)
        self.is_right = functools.lru_cache(maxsize=2048)(self._is_right)

    def _references(self, gold: tuple[str, ...]) -> list[list[Reference]]:
        """References that fail or find nothing anywhere cannot tell right from wrong, and are left out."""
        found, self._most_taken = [], 0
        for sql in gold:
            with contextlib.suppress(WarehouseError):
                each = [
                    load_reference(sql, "sqlite", functools.partial(self._run, c, _MOST_STEPS))
                    for c in self._connections
                ]
                if any(cell for reference in each for tier in reference.tiers for row in tier for cell in row):
                    found.append(each)
        self._allowance[gold] = min(_MOST_STEPS, 4 * self._most_taken + self._spare_steps)
        return found

    def _is_right(self, gold: tuple[str, ...], query: Query) -> bool:
        width = 1 if query.overall else len(query.select)
        references = [each for each in self.references(gold) if 0 <= width - len(each[0].decimals) <= SPARE_COLUMNS]
        references = [each for each in references if self._could_give(query, each[0])]
        try:
            return bool(references) and self._agrees(gold, references, render(query, "sqlite"))
        except UnsupportedQueryError:
            return False

    def gives_right_rows(self, gold: tuple[str, ...], sql: str) -> bool:
        return self._agrees(gold, self.references(gold), sql)

    def _agrees(self, gold: tuple[str, ...], references: list[list[Reference]], sql: str) -> bool:
        try:
            for place, connection in enumerate(self._connections):
                run = functools.partial(self._run, connection, self._allowance[gold], sql)
                start = run(_FIRST_ROWS)
                references = [each for each in references if each[place].could_start_with(_in_a_group(start).rows)]
                result = run(MAX_ROWS) if start.truncated and references else start
                references = [
                    each
                    for each in references
                    if each[place].accepts(result)
                    or ("GROUP BY" in sql and _in_a_group(result).rows and each[place].accepts(_in_a_group(result)))
                ]
                if not references:
                    return False
        except WarehouseError:
            return False
        return True

    def _could_give(self, query: Query, reference: Reference) -> bool:
        """Most wrong candidates show the wrong columns, which needs no running."""
        for cell in next(iter(reference.tiers[0]), ()) if reference.tiers else ():
            if cell is not None and not any(self._may_hold(shown, cell) for shown in query.select):
                return bool(query.overall)
        return True

    def _may_hold(self, shown: Expression, cell: object) -> bool:
        if isinstance(shown, Aggregate) and shown.function in ("min", "max") and isinstance(shown.argument, Field):
            return shown.argument.column.stored_as_text or cell in self._cells(shown.argument.column)
        if isinstance(shown, Aggregate):
            return not isinstance(cell, str) and (shown.function != "count" or cell == int(cell))  # type: ignore[call-overload]
        return not isinstance(shown, Field) or cell in self._cells(shown.column)

    def _read_cells(self, column: Column) -> set[object]:
        sql = render(Query(column.table, (Field((), column),), distinct=True), "sqlite")
        self._connections[0].set_progress_handler(None, 0)
        return {plain(cell) for (cell,) in self._connections[0].execute(sql)}

    def _run(self, connection: sqlite3.Connection, allowance: int, sql: str, most: int) -> Result:
        steps = itertools.count(1)
        connection.set_progress_handler(lambda: next(steps) > allowance, 10_000)
        try:
            cursor = connection.execute(sql)
            rows = cursor.fetchmany(most + 1)
        except sqlite3.Error as error:
            raise WarehouseError(str(error)) from error
        self._most_taken = max(self._most_taken, next(steps))
        return Result(tuple(column[0] for column in cursor.description), rows[:most], len(rows) > most)


def _in_a_group(result: Result) -> Result:
    """A breakdown may also list the rows that belong to no group."""
    return replace(result, rows=[row for row in result.rows if row[0] is not None])
