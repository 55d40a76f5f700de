"""Turn query nodes into a formula that reads back as the same."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal

from sqlglot import exp

from core.catalog.catalog import Catalog
from core.ir import query as q
from core.ir.clock import DAY_SECONDS
from core.ir.schema import Kind
from core.semantics.finder import MistakeError
from core.semantics.formulas.syntax import dotted_name, parse

_PATTERNS = {"contains": "%{}%", "starts": "{}%", "ends": "%{}"}
_CYCLES = {"year": "year", "hour": "hour", "weekday": "isodow", "month_of_year": "month"}
_STRENGTH = {"+": 1, "-": 1, "*": 2, "/": 2}


class UnwritableError(Exception):
    """The formulas of the settings have no way to say this."""


@dataclass(frozen=True)
class Writer:
    catalog: Catalog
    dialect: str
    parts: Mapping[q.Subquery, str] = field(default_factory=dict)  # the names of the measures that a formula uses

    def value(self, node: q.Expression) -> str:
        match node:
            case q.Field():
                return ".".join((*self._way(node.path), self.name(node.column.name)))
            case q.Constant():
                return self._constant(node.value)
            case q.Now():
                return _clock(node)
            case q.Arithmetic():
                return self._arithmetic(node)
            case q.Aggregate(over=None):
                return self._aggregate(node)
            case q.Coalesce():
                return f"coalesce({', '.join(map(self.value, node.values))})"
            case q.Rounded():
                return f"round({self.value(node.value)}, {node.digits})"
            case q.Absolute():
                return f"abs({self.value(node.value)})"
            case q.Case():
                whens = (f"when {self.condition(when.condition)} then {self.value(when.value)}" for when in node.whens)
                return f"case {' '.join(whens)}{f' else {self.value(node.otherwise)}' if node.otherwise else ''} end"
            case q.Elapsed():
                ends = f"{self.value(node.start)}, {self.value(node.end)}"
                return f"{'whole_elapsed' if node.whole else 'elapsed'}('{node.unit}', {ends})"
            case q.Bucket(unit, q.Field() | q.Coalesce() as moment) if node == q.Bucket(unit, moment):
                inner = self.value(moment)
                return f"extract({_CYCLES[unit]} from {inner})" if unit in _CYCLES else f"date_trunc('{unit}', {inner})"
            case q.Subquery() if node in self.parts:
                return self.name(self.parts[node])
        raise UnwritableError

    def condition(self, node: q.Predicate) -> str:
        match node:
            case q.And(parts) | q.Or(parts) if parts:
                return (" and " if isinstance(node, q.And) else " or ").join(map(self._bracketed, parts))
            case q.Not(q.Missing(subject)):
                return f"{self.value(subject)} is not null"
            case q.Not(part):
                return f"not ({self.condition(part)})"
            case q.Missing():
                return f"{self.value(node.field)} is null"
            case q.Compare():
                return f"{self.value(node.left)} {node.operator} {self.value(node.right)}"
            case q.OneOf() if node.values:
                subject_text = self.value(node.expression)
                options = ", ".join(map(self._constant, node.values))
                return f"{f'lower({subject_text})' if node.any_case else subject_text} in ({options})"
            case q.Matches() if "%" not in node.text:
                return f"{self.value(node.field)} like {self._constant(_PATTERNS[node.mode].format(node.text))}"
            case q.During(q.Field() as moment, start, end) if start or end:
                bounds = ((">=", start), ("<", end))
                return " and ".join(f"{self.value(moment)} {sign} {self._constant(at)}" for sign, at in bounds if at)
            case q.Exists():
                inner = [self.condition(node.where)] if node.where else []
                return f"has_rows({', '.join(['.'.join(self._way(node.path)), *inner])})"
        raise UnwritableError

    def column(self, node: q.Field) -> str:
        """For a key that takes one column."""
        return self.value(node) if node.path else node.column.name

    def name(self, name: str) -> str:
        return _identifier(name, self.dialect)

    def step(self, step: q.Step) -> str:
        tables = {step.join.child[0].table, step.join.parent[0].table}
        between = [join for join in self.catalog.joins if {join.child[0].table, join.parent[0].table} == tables]
        if step.instance:
            raise UnwritableError
        if len(between) == 1 and len(tables) == 2:
            return step.table.id
        referring = step.join.child[0].name
        return referring if step.to_parent else f"{step.table.id}({referring})"

    def _way(self, path: q.Path) -> list[str]:
        return [self.name(self.step(step)) for step in path]

    def _bracketed(self, node: q.Predicate) -> str:
        return f"({self.condition(node)})" if isinstance(node, q.And | q.Or | q.During) else self.condition(node)

    def _arithmetic(self, node: q.Arithmetic) -> str:
        def operand(part: q.Expression, least: int) -> str:
            is_weaker = isinstance(part, q.Arithmetic) and _STRENGTH[part.operator] < least
            return f"({self.value(part)})" if is_weaker else self.value(part)

        strength = _STRENGTH[node.operator]
        if node.operator == "*" and isinstance(node.left, q.Field) and node.left.column.kind is Kind.TEXT:
            return f"cast({self.value(node.left)} as decimal) * {operand(node.right, strength + 1)}".removesuffix(
                " * 1"
            )
        return f"{operand(node.left, strength)} {node.operator} {operand(node.right, strength + 1)}"

    def _aggregate(self, node: q.Aggregate) -> str:
        argument = node.argument
        inner = ".".join((*self._way(argument.path), "*")) if isinstance(argument, q.Rows) else self.value(argument)
        call = f"{node.function}({'distinct ' if node.distinct else ''}{inner})"
        if node.fraction != q.MIDDLE:
            call = f"percentile({inner}, {node.fraction})"
        return f"{call} filter (where {self.condition(node.where)})" if node.where else call

    def _constant(self, value: q.Scalar) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, datetime):
            return f"'{value.date() if value.time() == time() else value.isoformat(' ')}'"
        if isinstance(value, str):
            return exp.Literal.string(value).sql(self.dialect)
        return str(int(value)) if value == int(value) else format(Decimal(str(value)), "f")


def _clock(now: q.Now) -> str:
    text = {None: "now()", "day": "current_date"}.get(now.unit, f"date_trunc('{now.unit}', current_date)")
    days, seconds = divmod(now.seconds, DAY_SECONDS)
    moves = {"months": now.months, "seconds": now.seconds} if seconds else {"months": now.months, "days": days}
    for unit, count in moves.items():
        if count:
            text = f"({text} {'+' if count > 0 else '-'} interval '{abs(count)} {unit}')"
    return text


@functools.lru_cache(maxsize=4096)
def _identifier(name: str, dialect: str) -> str:
    """In quotes only where it must be."""
    try:
        trial = parse(f"{name}.{name} + {name} - 1", dialect).this
        if name.isidentifier() and (dotted_name(trial.this), dotted_name(trial.expression)) == ([name, name], [name]):
            return name
    except (MistakeError, AttributeError):
        pass
    return exp.to_identifier(name, quoted=True).sql(dialect)
