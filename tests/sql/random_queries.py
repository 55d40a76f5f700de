"""Random well-typed queries on the conformance shop."""

from dataclasses import replace
from datetime import datetime

from core.ir.query import (
    Aggregate,
    And,
    Arithmetic,
    Bucket,
    Compare,
    Constant,
    During,
    Exists,
    Field,
    InQuery,
    Missing,
    Not,
    OneOf,
    Or,
    Query,
    Rows,
    Share,
    SortKey,
    Step,
    Subquery,
)
from core.ir.schema import Kind
from core.ir.walk import paths
from tests.conformance import shop
from tests.sql.naive import rows_of

STEPS = [Step(join, to_parent) for join in shop.JOINS for to_parent in (True, False)]
ROOTS = [shop.staff, shop.customers, shop.customers, shop.orders, shop.orders, shop.products, shop.lines]
OPERATORS = ["=", "<>", "<", "<=", ">", ">="]
DAYS = [None, datetime(2024, 1, 1), datetime(2024, 3, 1), datetime(2024, 3, 31, 18)]


def _determines(fine, coarse):
    """Whether each row at `fine`, in a table with a key, has one row at `coarse`."""
    if fine and not fine[-1].table.key:
        return False
    if len(fine) < len(coarse):
        return coarse[: len(fine)] == fine and all(step.to_parent for step in coarse[len(fine) :])
    return fine != coarse and fine[: len(coarse)] == coarse and all(step.fans_out for step in fine[len(coarse) :])


class RandomQueries:
    def __init__(self, random, nested=False, roots=ROOTS, steps=STEPS):
        self.random, self.nested, self.steps = random, nested, steps
        self.table = random.choice(roots)
        # A few paths serve the whole query, so that its clauses often meet on the same rows.
        ends = [self.walk() for _ in range(3)]
        self.paths = [(), *(path[:length] for path in ends for length in range(len(path) + 1))]

    def walk(self):
        path, table = (), self.table
        for _ in range(self.random.choice([1, 1, 2, 2, 3])):
            step = self.random.choice([step for step in self.steps if step.source[0].table is table])
            path, table = (*path, step), step.table
        return path

    def chance(self, probability):
        return self.random.random() < probability

    def field(self, *kinds, keyed=False):
        while True:
            path = self.random.choice(self.paths)
            table = path[-1].table if path else self.table
            column = self.random.choice(table.columns)
            if (not kinds or column.kind in kinds) and (table.key or not keyed):
                return Field(path, column)

    def stored(self, field):
        return self.random.choice([row[field.column] for row in rows_of(field.column.table) if row[field.column]])

    def comparison(self):
        field, roll = self.field(), self.random.random()
        if roll < 0.15:
            return Missing(field)
        if field.column.kind is Kind.TIME:
            return During(field, self.random.choice(DAYS), self.random.choice(DAYS))
        if field.column.kind is not Kind.NUMBER or roll < 0.3:
            return OneOf(field, (self.stored(field), self.stored(field)))
        if roll < 0.45:
            return Compare(self.random.choice(OPERATORS), field, self.field(Kind.NUMBER))
        if roll < 0.6 and not self.nested:
            inner = RandomQueries(self.random, nested=True)
            if self.chance(0.5):
                largest = Aggregate(self.random.choice(["max", "count"]), inner.field(Kind.NUMBER, keyed=True))
                return Compare("<", field, Subquery(Query(inner.table, (largest,), inner.predicate(0))))
            query = inner.query()
            first = query.select[0]
            if isinstance(first, Field) and first.column.kind is Kind.NUMBER and not query.overall:
                return InQuery(field, query)
        return Compare(self.random.choice(OPERATORS), field, Constant(self.stored(field)))

    def predicate(self, depth):
        roll = self.random.random()
        if depth == 0 or roll < 0.25:
            return self.comparison()
        if roll < 0.45:
            return Not(self.predicate(depth - 1))
        if roll < 0.6:
            path = self.random.choice([path for path in self.paths if path])
            return Exists(path, self.predicate(depth - 1) if self.chance(0.7) else None)
        return self.random.choice([And, Or])((self.predicate(depth - 1), self.predicate(depth - 1)))

    def aggregate(self):
        """Never over a table without a key, whose equal rows cannot be told apart after a join."""
        where = self.predicate(1) if self.chance(0.2) else None
        field = self.field(Kind.NUMBER, keyed=True)
        finer = [path for path in self.paths if _determines(path, field.path)]
        over = self.random.choice(finer) if finer and self.chance(0.3) else None
        if self.chance(0.35):
            return Aggregate("count", Rows(field.path), where=where, over=over)
        parents = [step for step in STEPS if step.to_parent and step.source[0].table is field.column.table]
        argument = field
        if parents and self.chance(0.2):
            step = self.random.choice(parents)
            argument = Arithmetic("*", field, Field((*field.path, step), step.table.key[0]))
        function = self.random.choice(["count", "sum", "sum", "avg", "min", "max", "median"])
        return Aggregate(function, argument, self.chance(0.15), where, over)

    def measure(self):
        roll = self.random.random()
        if roll < 0.15:
            return Arithmetic(self.random.choice("+-*/"), self.aggregate(), self.aggregate())
        return Share(replace(self.aggregate(), function="count")) if roll < 0.25 else self.aggregate()

    def plain(self):
        field = self.field()
        return Bucket(self.random.choice(["year", "month", "week"]), field) if field.column.kind is Kind.TIME else field

    def query(self):
        where = self.predicate(self.random.randint(0, 3)) if self.chance(0.8) else None
        plain = tuple(dict.fromkeys(self.plain() for _ in range(self.random.randint(1, 2))))
        if self.chance(0.35):
            return self.finish(Query(self.table, plain, where), self.plain())
        measures = tuple(self.measure() for _ in range(self.random.randint(1, 2)))
        if self.chance(0.25):
            return Query(self.table, measures, where)
        shown = plain[: self.random.randint(1, 2)]
        having = Compare(self.random.choice(OPERATORS), self.aggregate(), Constant(2)) if self.chance(0.25) else None
        keeps_empty = self.chance(0.3) and () in paths(plain[0])
        query = Query(self.table, shown + measures, where, plain, having, keep_empty_groups=keeps_empty)
        return self.finish(query, replace(self.aggregate(), function="count"))

    def finish(self, query, hidden):
        query = replace(query, distinct=self.chance(0.2))
        if self.chance(0.5):
            # Sorting by every column as well leaves no choice about which rows a limit keeps.
            first = hidden if self.chance(0.5) else query.select[0]
            order = tuple(SortKey(key, self.chance(0.5)) for key in dict.fromkeys((first, *query.select)))
            query = replace(query, order_by=order)
            if self.chance(0.7):
                per = (query.group_by or query.select)[-1:] if self.chance(0.25) else ()
                query = replace(query, limit=self.random.randint(1, 3), with_ties=self.chance(0.5), limit_per=per)
        if self.chance(0.15):
            is_measure = isinstance(query.select[-1], Aggregate)
            query = replace(query, overall=self.random.choice(["avg", "max", "median"]) if is_measure else "count")
        return query
