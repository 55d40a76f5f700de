"""A checked statement as a query tree that gives the same rows, or the rows that were plainly meant."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from sqlglot import exp

from core.ir import query as q
from core.ir.schema import Column, Join, Table
from core.ir.walk import Node, aggregated_paths, conjunction, conjuncts, joined_paths, paths, walk
from core.sql.compose import as_table, everything, stacked
from core.sql.errors import UnsupportedQueryError
from core.sql.grain import own_rows, repeats
from core.sql.kinds import has_aggregate, has_window, is_count, is_grouped, varies
from core.sql.lift.conditions import all_of, condition
from core.sql.lift.errors import NotLiftableError, unknown
from core.sql.lift.guard import Checked
from core.sql.lift.joins import Placer, Source, Steps, aliases_in, inner_and_outer, rejects_absent, split
from core.sql.lift.names import sources_of, unwrapped_query
from core.sql.lift.shape import (
    header,
    keeping_empty_groups,
    last_fan,
    passes_null,
    with_blanks_alike,
    with_keys,
    with_presence,
)
from core.sql.lift.times import bare
from core.sql.lift.values import Reader, narrowed
from core.sql.scope import prefixes


class Lifted(NamedTuple):
    query: q.Query
    counted_once: tuple[Table, ...]  # whose rows the SQL's joins repeated, and the query's do not


@dataclass
class _Statement:
    checked: Checked
    steps: Steps
    now: datetime
    counts_once: Callable[[Column], bool]
    counted_once: dict[Table, None] = field(default_factory=dict)


def lift(
    checked: Checked,
    joins: Sequence[Join],
    now: datetime,
    keys: Sequence[tuple[Column, ...]] = (),
    counts_once: Callable[[Column], bool] = lambda column: False,
) -> Lifted:
    """Raises NotLiftableError.

    `keys` tell rows apart, beside the tables' own. A column for which `counts_once` holds is aggregated once for each
    of its rows, even where the SQL's joins repeat them.
    """
    statement = _Statement(checked, Steps(joins, keys), now.replace(tzinfo=None, microsecond=0), counts_once)
    try:
        return Lifted(_query(statement, checked.tree.copy()), tuple(statement.counted_once))
    except (UnsupportedQueryError, RecursionError, ArithmeticError, ValueError) as error:
        raise NotLiftableError(str(error)) from None
    except (AttributeError, LookupError, TypeError):  # sqlglot parses calls that lack an argument, or have an odd one
        raise NotLiftableError("a function has arguments that it does not take") from None


def _query(statement: _Statement, node: exp.Expr) -> q.Query:
    node = unwrapped_query(node)
    if node.args.get("offset") or isinstance(node, exp.Intersect | exp.Except):
        raise NotLiftableError(f"the query tree has no {'OFFSET' if node.args.get('offset') else node.key.upper()}")
    limit = int(node.args["limit"].expression.name) if node.args.get("limit") else None
    if isinstance(node, exp.Select):
        return replace(_Select(statement).query(node), limit=limit)
    table = stacked(*with_blanks_alike([_query(statement, side) for side in _sides(node)]))
    columns, keys = everything(table), node.args["order"].expressions if node.args.get("order") else ()
    order = tuple(q.SortKey(columns[int(key.this.name) - 1], bool(key.args.get("desc"))) for key in keys)
    return q.Query(table, columns, order_by=order, limit=limit, distinct=bool(node.args.get("distinct")))


def _sides(union: exp.Expr) -> list[exp.Expr]:
    left = union.this
    is_same = isinstance(left, exp.Union) and not left.args.get("distinct") and not left.args.get("limit")
    return [*(_sides(left) if is_same else [left]), union.expression]


class _Select(Reader):
    def __init__(self, statement: _Statement) -> None:
        super().__init__(statement.now, statement.checked.dialect)
        self._statement = statement
        self._placed: dict[str, Source] = {}
        self._joined: list[Source] = []  # those of this SELECT's own FROM clause

    def query(self, node: exp.Select) -> q.Query:
        sources, conditions = self._sources(node)
        conditions = self._place(sources, conditions)
        tests = self._without_partners(conditions) + [condition(self, each) for each in conditions]
        having = [condition(self, each) for each in split(node.args.get("having"))]
        group = node.args["group"].expressions if node.args.get("group") else ()
        query = q.Query(
            self._joined[0].table,
            tuple(map(self.value, node.expressions)),
            all_of(tests) if tests else None,
            tuple(key for key in dict.fromkeys(map(self.value, group)) if varies(key)),
            all_of(having) if having else None,
            self.sort_keys(node.args.get("order")),
            distinct=bool(node.args.get("distinct")),
        )
        if (having and has_window(query)) or (group and not query.group_by):
            raise unknown(node)
        query = with_keys(self._with_joins(query))
        names = tuple(header(part, each.alias) for part, each in zip(query.select, node.expressions, strict=True))
        return replace(query, names=names) if any(names) else query

    def column(self, node: exp.Column) -> q.Expression:
        source = self._placed.get(node.table)
        if source is None:
            raise NotLiftableError("a subquery depends on the query around it")
        value = q.Field(source.path, source.columns[node.name])
        return q.Coalesce((value,)) if source.is_optional else value

    def aggregate(self, written: q.Aggregate) -> q.Aggregate:
        finest, joined = self._finest(), [source.path for source in self._joined]
        ignores_repeats = written.distinct or written.function in ("min", "max")
        if isinstance(written.argument, q.Rows) or not varies(written.argument):
            if finest is None or finest.is_optional:
                raise NotLiftableError("it counts rows that several joins multiply")
            is_count = isinstance(written.argument, q.Rows)
            written = replace(written, argument=q.Rows(finest.path)) if is_count else replace(written, over=finest.path)
        elif not ignores_repeats and repeats(self._joined[0].table, own_rows(written), (), prefixes(joined)):
            written = self._repeated(written, finest)
        elif written.function == "count" and [written.argument] == [q.Field((), c) for c in self._joined[0].table.key]:
            written = replace(written, argument=q.Rows(()), distinct=False)
        reached = prefixes(aggregated_paths(written))
        optional = [source for source in self._joined if source.is_optional and source.path in reached]
        if any(source.path[-1].fans_out for source in optional) and not passes_null(written.argument):
            raise NotLiftableError("it aggregates a value for rows that a left join did not find")
        self._must_be_joined(written.where, reached)
        return narrowed(written, [condition(self, each) for source in optional for each in source.on])

    def exists(self, node: exp.Expr) -> q.Predicate:
        select = unwrapped_query(node)
        if not isinstance(select, exp.Select) or select.args.get("group") or select.args.get("having"):
            raise unknown(node)
        sources, conditions = self._sources(select)
        if any(source.is_optional for source in sources) or any(each.find(exp.AggFunc) for each in select.expressions):
            raise unknown(node)
        self._placer.place(sources, conditions, only_asks=True)
        tests = [condition(self, each) for each in conditions]
        deepest = max((source.path for source in sources), key=lambda path: (last_fan(path), len(path)))
        others = [source.path for source in sources if source.path not in prefixes([deepest])]
        if any(last_fan(path) and path[: last_fan(path)] not in prefixes([deepest]) for path in others):
            raise unknown(node)
        for source in sources:
            del self._placed[source.alias]
        self._placer.taken -= {source.path for source in sources}
        tests = with_presence(tests, others, {*prefixes([deepest]), *(source.path for source in self._joined)})
        return q.Exists(deepest, all_of(tests) if tests else None)

    def independent(self, node: exp.Expr) -> q.Query:
        query = _query(self._statement, node)
        if len(query.select) != 1:
            raise unknown(node)
        return replace(query, names=())

    def scalar(self, node: exp.Expr) -> q.Expression:
        """A total that depends on this row by equalities is that of the row's own group."""
        select = unwrapped_query(node).copy()
        outer = aliases_in(select)
        if not outer:
            return q.Subquery(self.independent(select))
        tests = split(select.args.get("where"))
        ties = [inner_and_outer(test, outer) for test in tests if aliases_in(test) & outer]
        own = [test for test in tests if not aliases_in(test) & outer]
        if select.args.get("group") or select.args.get("limit") or not select.expressions[0].find(exp.AggFunc):
            raise unknown(node)
        select.set("where", exp.Where(this=exp.and_(*own)) if own else None)
        select.set("group", exp.Group(expressions=[inner.copy() for inner, _ in ties]))
        query = self.independent(select)
        value = q.Subquery(query, tuple(bare(each) or each for each in (self.value(outer) for _, outer in ties)))
        if len(query.group_by) != len(ties):
            raise unknown(node)
        if isinstance(first := query.select[0], q.Coalesce) and isinstance(first.values[-1], q.Constant):
            return q.Coalesce((value, first.values[-1]))
        return q.Coalesce((value, q.Constant(0))) if is_count(first) else value

    def _sources(self, select: exp.Expr) -> tuple[list[Source], list[exp.Expr]]:
        """Its tables, and the conditions of WHERE and of the inner joins."""
        sources, conditions = [], split(select.args.get("where"))
        for holder in sources_of(select):
            side, node, on = holder.text("side").upper(), holder.this, split(holder.args.get("on"))
            if side not in ("", "LEFT"):
                raise NotLiftableError(f"the query tree has no {side} JOIN")
            if isinstance(node, exp.Table):
                table = self._statement.checked.tables[node.alias]
                names = [column.name for column in table.columns]
            else:
                table, names = as_table(_query(self._statement, node.this)), node.this.named_selects
            columns = dict(zip(names, table.columns, strict=False))
            sources.append(Source(node.alias, table, columns, side == "LEFT", on if side else []))
            conditions += [] if side else on
        if not sources:
            sources = self._totals_of(select)
        for source in reversed(sources):
            if source.is_optional and any(rejects_absent(each, source.alias) for each in conditions):
                source.is_optional, source.on, conditions = False, [], conditions + source.on
        return sources, conditions

    def _totals_of(self, select: exp.Expr) -> list[Source]:
        """A SELECT with no FROM starts from its first subquery, if that always has one row."""
        for node in select.find_all(exp.Subquery):
            query = self.independent(node)
            if has_aggregate(query) and not query.group_by and not query.having:
                node.replace(exp.column("value", table="#"))
                return [Source("#", table := as_table(query), {"value": table.columns[0]})]
        raise unknown(select)

    def _place(self, sources: list[Source], conditions: list[exp.Expr]) -> list[exp.Expr]:
        """Starts from the table that the fewest joins fan out from, and gives the conditions that are left."""
        tried: list[tuple[int, int]] = []
        failure = NotLiftableError("it has no table to start from")
        for place in (at for at, source in enumerate(sources) if not source.is_optional):
            try:
                self._start_at(place, sources, conditions)
                tried.append((sum(source.path[-1].fans_out for source in self._joined[1:]), place))
            except NotLiftableError as error:
                failure = error
        if not tried:
            raise failure
        left = self._start_at(min(tried)[1], sources, conditions)
        for source in self._joined:
            if source.on and not last_fan(source.path):
                self._narrow(source)
        return left

    def _start_at(self, place: int, sources: list[Source], conditions: list[exp.Expr]) -> list[exp.Expr]:
        others, left = [replace(source, on=list(source.on)) for source in sources], list(conditions)
        root = others.pop(place)
        self._joined, self._placed = [root, *others], {root.alias: root}
        self._placer = Placer(self._statement.steps, root.table, self._placed, self.value)
        self._placer.place(others, left)
        return left

    def _narrow(self, source: Source) -> None:
        """A left join's further conditions on a parent make a smaller table of it."""
        if any(aliases_in(each) - {source.alias} for each in source.on) or any(
            other.path[: len(source.path)] == source.path for other in self._joined if other is not source
        ):
            raise NotLiftableError("a left join has conditions beyond its key")
        inner = _Select(self._statement)
        inner._start_at(0, [replace(source, is_optional=False, on=[], path=())], [])
        where = all_of([condition(inner, each) for each in source.on])
        table = as_table(q.Query(source.table, tuple(q.Field((), each) for each in source.table.columns), where))
        same = dict(zip(source.table.columns, table.columns, strict=True))
        last = source.path[-1]
        join = Join(last.source, tuple(same[column] for column in last.target), "inferred")
        source.path, source.on = (*source.path[:-1], q.Step(join, True)), []
        source.table, source.columns = table, {name: same[column] for name, column in source.columns.items()}

    def _without_partners(self, conditions: list[exp.Expr]) -> list[q.Predicate]:
        """Takes out the left joins to children that only find the rows with none."""
        found: list[q.Predicate] = []
        for source in [each for each in self._joined if each.is_optional and each.path[-1].fans_out]:
            never_null = (*source.path[-1].target, *source.table.key)
            for test in list(conditions):
                is_null = (
                    isinstance(test, exp.Is) and isinstance(test.expression, exp.Null) and not test.args.get("negate")
                )
                column = test.this if is_null and isinstance(test.this, exp.Column) else None
                if column and column.table == source.alias and source.columns[column.name] in never_null:
                    source.is_optional = False
                    on = [condition(self, each) for each in source.on]
                    found.append(q.Not(q.Exists(source.path, all_of(on) if on else None)))
                    conditions.remove(test)
                    self._joined.remove(source)
                    del self._placed[source.alias]
                    break
        return found

    def _finest(self) -> Source | None:
        """The source whose rows are those of the whole FROM clause."""
        root, joined = self._joined[0].table, prefixes(source.path for source in self._joined)
        return next((each for each in self._joined if not repeats(root, [each.path], (), joined)), None)

    def _repeated(self, written: q.Aggregate, finest: Source | None) -> q.Aggregate:
        rows = own_rows(written)
        columns = [part.column for part in walk(written.argument) if isinstance(part, q.Field) and part.path in rows]
        if columns and all(map(self._statement.counts_once, columns)):
            self._statement.counted_once[columns[0].table] = None
            return written
        if finest is None or finest.is_optional:
            raise NotLiftableError("it aggregates rows that several joins multiply")
        return replace(written, over=finest.path)

    def _must_be_joined(self, predicate: q.Predicate | None, reached: dict[q.Path, None]) -> None:
        """On children that are not joined, a condition would mean "for some row", and its denial "for none"."""
        own = {source.path for source in self._joined}
        loose = {path for path in prefixes(paths(predicate) if predicate else []) if path in own and path[-1].fans_out}
        if loose - reached.keys():
            raise NotLiftableError("a condition is on rows that nothing else uses")

    def _with_joins(self, query: q.Query) -> q.Query:
        """Keeps the effect of each join: an inner one drops rows, and one to children repeats them."""
        grouped = is_grouped(query)
        uses: list[Node] = [*query.select, *query.group_by, *query.order_by, *conjuncts(query.having)]
        aggregates = [node for use in uses for node in walk(use) if isinstance(node, q.Aggregate)]
        reached = prefixes(path for use in uses for path in joined_paths(use))
        plain = prefixes(path for use in (query.group_by if grouped else uses) for path in joined_paths(use))
        for source in self._joined[1:]:
            is_child = source.path[-1].fans_out
            if source.on and source.path in plain:
                raise NotLiftableError("a left join has conditions beyond its key")
            if is_child and not grouped and not query.distinct and source.path not in reached:
                raise NotLiftableError("a join only repeats rows")
            if is_child and source.is_optional and query.where and source.path in prefixes(paths(query.where)):
                raise NotLiftableError("a condition is on rows that a left join may not find")
        if any(isinstance(node, q.Not | q.Or | q.Missing) for each in conjuncts(query.where) for node in walk(each)):
            self._must_be_joined(query.where, reached)
        strict = [set(prefixes(joined_paths(each, strictly=True))) for each in aggregates]
        required = set.intersection(*strict) if strict else set()
        required |= set(prefixes(p for use in (query.group_by if grouped else uses) for p in joined_paths(use, True)))
        inner = [source.path for source in self._joined[1:] if not source.is_optional]
        tests = with_presence(conjuncts(query.where), inner, required)
        query = replace(query, where=conjunction(tests))
        return keeping_empty_groups(query) if self._only_adds_children(query, plain) else query

    def _only_adds_children(self, query: q.Query, keyed: dict[q.Path, None]) -> bool:
        fanning = [source for source in self._joined[1:] if source.path[-1].fans_out]
        is_own = any(not path for key in query.group_by for path in paths(key))
        others = [source for source in self._joined[1:] if not last_fan(source.path) and source.path not in keyed]
        is_plain = all(source.is_optional and source.path not in keyed for source in fanning)
        return bool(fanning) and is_own and is_plain and not others
