"""Decide whether a result holds the rows that a reference query gives."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cached_property, lru_cache

import sqlglot
from sqlglot import exp

from core.errors import WarehouseError
from core.warehouse import Result, json_value

MAX_ROWS = 100_000
SPARE_COLUMNS = 2  # sqlizer may show the measure that it ranked by, or a name beside an id
_MAX_TIES = 1_000
_MAX_PAIRINGS = 1_000
_SIGNIFICANT = Context(prec=10)  # sums of floats differ with the order of adding
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d{1,3})?")
_TIME = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d)(?:[ T](\d\d:\d\d.*))?)?")

Row = tuple[object, ...]
Run = Callable[[str, int], Result]


@dataclass(frozen=True)
class Reference:
    """Tiers come in order. The rows of one tier tie, so they may come in any order."""

    tiers: list[set[Row]]
    fewest_rows: int  # less than the tiers hold if a LIMIT cuts through a tie
    decimals: tuple[int | None, ...]  # for each column, where the reference rounds it

    def accepts(self, result: Result) -> bool:
        if not result.rows or not self.fewest_rows:
            return not result.rows and not self.fewest_rows
        if result.truncated or len(result.columns) > len(self.decimals) + SPARE_COLUMNS:
            return False
        return any(self._follows_tiers(rows) for rows in self._pairings(result.rows))

    def could_start_with(self, rows: Sequence[Row]) -> bool:
        """A quick test that spares fetching the rest of a wrong result."""
        return not rows or any(True for _ in self._pairings(rows))

    @cached_property
    def _known(self) -> list[set[object]]:
        return [{row[position] for tier in self.tiers for row in tier} for position in range(len(self.decimals))]

    def _pairings(self, rows: Sequence[Row]) -> Iterator[list[Row]]:
        """The result's rows, under each plausible way to pair its columns with the reference's."""
        columns = list(zip(*rows, strict=True))
        options = []
        for known, decimals in zip(self._known, self.decimals, strict=True):
            offered = ((index, [plain(cell, decimals) for cell in column]) for index, column in enumerate(columns))
            options.append([(index, cells) for index, cells in offered if known.issuperset(cells)])
        for pairing in itertools.islice(itertools.product(*options), _MAX_PAIRINGS):
            if len({index for index, _ in pairing}) == len(pairing):
                yield list(dict.fromkeys(zip(*(cells for _, cells in pairing), strict=True)))

    def _follows_tiers(self, rows: list[Row]) -> bool:
        start = 0
        for tier in self.tiers:
            if not tier.issuperset(rows[start : start + len(tier)]):
                return False
            start += len(tier)
        return self.fewest_rows <= len(rows) <= start


def load_reference(sql: str, dialect: str, run: Run) -> Reference:
    """Run the reference query. Raises WarehouseError if it fails or is too large to compare."""
    result = run(sql, MAX_ROWS)
    if result.truncated:
        raise WarehouseError(f"it gives more than {MAX_ROWS:,} rows")
    try:
        tree = sqlglot.parse_one(sql, read=dialect)
    except sqlglot.errors.SqlglotError:
        tree = exp.Select()
    decimals = _decimals(tree, len(result.columns))
    rows = [_plain_row(row, decimals) for row in result.rows]
    return Reference(_tiers(tree, dialect, run, len(rows), decimals) or [set(rows)], len(set(rows)), decimals)


def _decimals(tree: exp.Expr, width: int) -> tuple[int | None, ...]:
    if not isinstance(tree, exp.Query) or len(tree.selects) != width:
        return (None,) * width
    rounds = [column.unalias() for column in tree.selects]
    places = [node.args.get("decimals") or exp.convert(0) if isinstance(node, exp.Round) else None for node in rounds]
    return tuple(int(node.name) if isinstance(node, exp.Literal) and node.is_int else None for node in places)


def _tiers(tree: exp.Expr, dialect: str, run: Run, length: int, decimals: tuple[int | None, ...]) -> list[set[Row]]:
    """Run a sorted reference again, past its LIMIT and with its sort keys, to see which rows tie."""
    if not isinstance(tree, exp.Select) or not tree.args.get("order") or tree.args.get("offset") or not length:
        return []
    width = len(decimals)
    aliases = {column.alias.lower(): index for index, column in enumerate(tree.selects) if column.alias}
    probe = tree.copy()
    probe.set("limit", None)
    key_positions = []
    for term in tree.args["order"].expressions:
        key = term.this
        if key.is_int:
            key_positions.append(int(key.name) - 1)
        elif isinstance(key, exp.Column) and not key.table and key.name.lower() in aliases:
            key_positions.append(aliases[key.name.lower()])
        else:
            key_positions.append(width + len(probe.selects) - len(tree.selects))
            probe.select(key.as_(f"sort_key_{len(key_positions)}"), copy=False)
    try:
        rows = run(probe.sql(dialect), length + _MAX_TIES).rows
    except WarehouseError:
        return []  # the order goes unchecked
    tiers: list[set[Row]] = []
    seen: set[Row] = set()
    for _, tied in itertools.groupby(rows, lambda row: [plain(row[position]) for position in key_positions]):
        if length <= 0:
            break
        tier = [_plain_row(row[:width], decimals) for row in tied]
        length -= len(tier)
        tiers.append(set(tier) - seen)
        seen.update(tier)
    return tiers


def _plain_row(row: Row, decimals: tuple[int | None, ...]) -> Row:
    return tuple(map(plain, row, decimals))


def plain(cell: object, decimals: int | None = None) -> object:
    """One form for equal things: 7, 7.0 and '7'; a month, its first day and that day's midnight."""
    value = cell if isinstance(cell, int | str) else json_value(cell)
    return value if value is None or isinstance(value, int) else _plain_text(str(value), decimals)


@lru_cache(maxsize=100_000)
def _plain_text(text: str, decimals: int | None) -> object:
    if time := _TIME.fullmatch(text):
        year, month, day, clock = time.groups()
        if clock and set(clock) - set("0:.+Z"):
            return f"{year}-{month}-{day} {clock}"
        return int(year) if (month, day or "01") == ("01", "01") else f"{year}-{month}-{day or '01'}"
    if not _NUMBER.fullmatch(text):
        return text
    number = Decimal(text)
    if number != number.to_integral_value():
        number = _SIGNIFICANT.plus(number)
    if decimals is not None:
        number = number.scaleb(decimals).to_integral_value(ROUND_HALF_UP).scaleb(-decimals)
    return number
