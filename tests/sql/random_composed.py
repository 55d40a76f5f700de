"""Random queries with calculated values, windows, calendars and derived tables."""

from dataclasses import replace
from typing import get_args

from core.ir.query import (
    Absolute,
    Aggregate,
    Arithmetic,
    Bin,
    Bucket,
    Case,
    Coalesce,
    Compare,
    Constant,
    During,
    Field,
    PeriodsApart,
    Query,
    Rounded,
    Rows,
    Series,
    SeriesKind,
    Shifted,
    SortKey,
    Subquery,
    When,
    Window,
)
from core.ir.schema import Kind
from core.ir.walk import conjunction, conjuncts
from core.sql.compose import (
    alongside,
    as_table,
    everything,
    fill_periods,
    optional,
    output,
    stacked,
    step_from,
    step_to,
)
from core.sql.kinds import kind_of
from tests.conformance import shop
from tests.sql.naive import rows_of
from tests.sql.random_queries import DAYS, OPERATORS, STEPS, RandomQueries

TIMES = [shop.field(shop.orders, name) for name in ("placed_at", "shipped_on")]
UNITS = ["week", "month", "quarter", "year"]
REFERENCES = [step for step in STEPS if step.to_parent and len(step.source) == 1 and step.source[0].table.key]


def composed(random):
    return random.choice([_calculated, _windowed, _series, _on_a_result, _on_a_result, _combined, _looked_up])(random)


def _exact(maker):
    """Averages differ in their last digits between engines, so they cannot be compared, ranked or rounded."""
    return replace(maker.aggregate(), function="count") if maker.chance(0.4) else _not_average(maker)


def _not_average(maker):
    return Aggregate(maker.random.choice(["sum", "min", "max"]), maker.field(Kind.NUMBER, keyed=True))


def _where(maker):
    return maker.predicate(1) if maker.chance(0.5) else None


def _calculated(random):
    maker = RandomQueries(random)
    first, second = maker.field(Kind.NUMBER), maker.field(Kind.NUMBER)
    own = Field((), maker.table.key[0])
    test = Compare(random.choice(OPERATORS), own, Constant(2))
    value = random.choice(
        [
            Coalesce((first, second, Constant(0))),
            Case((When(test, first),), random.choice([None, second])),
            Rounded(first, random.choice([-1, 0, 1])),
            Absolute(Arithmetic("-", first, second)),
            Bin(Arithmetic("-", first, Constant(5)), random.choice([2, 10])),
        ]
    )
    if maker.chance(0.5):
        return Query(maker.table, (own, value), _where(maker))
    figure = Aggregate("median", maker.field(Kind.NUMBER, keyed=True), fraction=random.choice([0.0, 0.1, 0.75, 0.95]))
    return Query(maker.table, (value, random.choice([figure, Rounded(_exact(maker), -1)])), _where(maker), (value,))


def _window(maker, figure, partition, unique):
    """An order that ends in `unique` leaves no choice about which row is which."""
    random, function = (
        maker.random,
        maker.random.choice(["rank", "dense_rank", "row_number", "lag", "sum", "avg", "max"]),
    )
    order = tuple(SortKey(key, maker.chance(0.5)) for key in dict.fromkeys((figure, *unique)))
    if function in ("rank", "dense_rank", "row_number"):
        return Window(function, None, partition, order if function == "row_number" else order[:1])
    if function == "lag" or maker.chance(0.5):
        return Window(function, figure, partition, order, random.randint(1, 2))
    return Window(function, figure, partition, order[: random.randint(0, 1)])


def _windowed(random):
    maker = RandomQueries(random)
    if maker.chance(0.4):
        maker.paths = [path for path in maker.paths if not any(step.fans_out for step in path)]
        key = tuple(Field((), column) for column in maker.table.key)
        window = _window(maker, maker.field(Kind.NUMBER), (maker.plain(),)[: random.randint(0, 1)], key)
        return maker.finish(Query(maker.table, (*key, window)), key[0])
    keys, figure = tuple(dict.fromkeys((maker.plain(), maker.plain()))), _exact(maker)
    window = _window(maker, figure, keys[1:][: random.randint(0, 1)], keys)
    having = Compare(">", figure, Constant(1)) if maker.chance(0.3) else None
    return maker.finish(Query(maker.table, (*keys, figure, window), _where(maker), keys, having), figure)


def _series(random):
    maker = RandomQueries(random, roots=[shop.orders])
    time = random.choice(TIMES)
    period, figure = Bucket(random.choice(UNITS), time), _exact(maker)
    keys = (period, maker.field(Kind.TEXT if maker.chance(0.5) else Kind.NUMBER, Kind.NUMBER))[: random.randint(1, 2)]
    start, end = random.choice(DAYS[:2]), random.choice([None, *DAYS[2:]])
    where = conjunction([During(time, start, end), *conjuncts(_where(maker))])
    extra = (Series(random.choice(get_args(SeriesKind)), figure, period),) if maker.chance(0.5) else ()
    query = Query(maker.table, (*keys, *extra, figure), where, keys)
    return maker.finish(fill_periods(query) if maker.chance(0.8) else query, figure)


def _per_parent(random, reference):
    """Figures for each value of a reference, with something in every column."""
    while True:
        maker = RandomQueries(random, roots=[reference.source[0].table])
        key = Field((), reference.source[0])
        query = Query(maker.table, (key, _exact(maker)), _where(maker), (key,))
        table = as_table(query)
        if all(any(row[column] for row in rows_of(table)) for column in table.columns):
            return query


def _on_a_result(random):
    reference = random.choice(REFERENCES)
    table = as_table(_per_parent(random, reference))
    parent = reference.target[0]
    steps = [step_from(table, 0, parent), step_to(parent.table, table, Field((), parent))]
    return RandomQueries(random, roots=[table, parent.table], steps=STEPS + steps * 2).query()


def _combined(random):
    parts = [_per_parent(random, random.choice(REFERENCES)) for _ in range(random.randint(2, 3))]
    if random.random() < 0.5:
        table = alongside(*parts)
        return Query(table, everything(table), random.choice([None, Compare("<", output(table, 1), output(table, 2))]))
    table = stacked(*parts)
    figures = (Aggregate("count", Rows(())), Aggregate(random.choice(["sum", "avg", "median"]), output(table, 1)))
    return Query(table, (output(table, 0), *figures), group_by=(output(table, 0),))


def _looked_up(random):
    maker = RandomQueries(random, roots=[shop.orders])
    own, unit = shop.field(shop.orders, "id"), random.choice(UNITS)
    period, other = (Bucket(unit, random.choice(TIMES)) for _ in range(2))
    key = random.choice([period, Field((), random.choice(shop.orders.columns[:4]))])
    inner = Query(shop.orders, (_exact(maker),), _where(maker), (key,))
    if kind_of(key) is not Kind.TIME or maker.chance(0.3):
        return Query(shop.orders, (own, Subquery(inner, (key,)), PeriodsApart(period, other)))
    table = as_table(inner)
    step = step_to(shop.orders, table, Shifted(other, unit, Constant(random.randint(-2, 2))))
    return Query(shop.orders, (own, random.choice([optional, lambda field: field])(output(table, 0, step))))
