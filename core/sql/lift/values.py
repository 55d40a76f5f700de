"""The expressions of one SELECT, once its sources have their paths."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import cast

from sqlglot import exp

from core.ir import query as q
from core.ir.schema import Kind
from core.ir.walk import conjunction, walk
from core.sql.kinds import NUMBERED_BUCKETS, is_count, kind_of
from core.sql.lift.conditions import all_of, condition, fitted
from core.sql.lift.errors import NotLiftableError, unknown
from core.sql.lift.times import Times, after, bare, moment_of

_FUNCTIONS: dict[str, q.Function] = {name: name for name in ("count", "sum", "avg", "min", "max", "median")}
_NUMBERINGS: dict[str, q.WindowFunction] = {"rank": "rank", "denserank": "dense_rank", "rownumber": "row_number"}
_ARITHMETIC: dict[str, q.ArithmeticOperator] = {"add": "+", "sub": "-", "mul": "*", "div": "/", "safedivide": "/"}
_ONE, _ZERO = q.Constant(1), q.Constant(0)


class Reader(ABC):
    def __init__(self, now: datetime, dialect: str) -> None:
        self._times = Times(self.value, now, dialect)

    @abstractmethod
    def column(self, node: exp.Column) -> q.Expression: ...

    @abstractmethod
    def aggregate(self, written: q.Aggregate) -> q.Aggregate:
        """With the rows that the FROM clause gives it."""

    @abstractmethod
    def exists(self, node: exp.Expr) -> q.Predicate: ...

    @abstractmethod
    def independent(self, node: exp.Expr) -> q.Query: ...

    @abstractmethod
    def scalar(self, node: exp.Expr) -> q.Expression: ...

    def value(self, node: exp.Expr) -> q.Expression:
        while isinstance(node, exp.Paren | exp.Alias):
            node = node.this
        match node:
            case exp.Column():
                return self.column(node)
            case exp.Query():
                return self.scalar(node)
            case exp.Boolean():
                return q.Constant(bool(node.this))
            case exp.Null() if node.parent and isinstance(node.parent.parent, exp.Select):
                return q.Blank(Kind.NUMBER)
            case exp.Window():
                return self._window(node)
        if node.is_string or node.is_number:
            return q.Constant(node.name if node.is_string else int(node.to_py()) if node.is_int else node.to_py())
        return self._aggregate(node) or self._times.value(node) or self._calculated(node)

    def sort_keys(self, order: exp.Expr | None) -> tuple[q.SortKey, ...]:
        """Without the keys that only put NULLs last, where the tree always has them."""
        keys = [
            key for key in (order.expressions if order else ()) if key.args.get("desc") or not _tests_null(key.this)
        ]
        return tuple(q.SortKey(self.value(key.this), bool(key.args.get("desc"))) for key in keys)

    def _number(self, node: exp.Expr) -> q.Expression:
        value = self.value(node)
        is_text = isinstance(value, q.Field) and value.column.kind is Kind.TEXT
        if kind_of(value) not in (Kind.NUMBER, Kind.BOOLEAN) and not is_text:
            raise unknown(node)
        return value

    def _calculated(self, node: exp.Expr) -> q.Expression:
        match node:
            case exp.Neg():
                return q.Arithmetic("*", q.Constant(-1), self._number(node.this))
            case exp.Cast():
                return self._cast(node)
            case exp.Coalesce():
                return self._coalesce([node.this, *node.expressions])
            case exp.Round() if (digits := node.args.get("decimals")) is None or digits.is_int:
                return q.Rounded(self._number(node.this), int(digits.to_py()) if digits else 0)
            case exp.Abs():
                return q.Absolute(self._number(node.this))
            case exp.Case() | exp.If():
                return self._case(node)
            case exp.Nullif():
                return self._unless(node)
            case exp.Greatest() | exp.Least() if len(node.expressions) == 1:
                one, other = _alike([self.value(node.this), self.value(node.expressions[0])])
                sign: tuple[q.Operator, q.Operator] = (">=", "<") if isinstance(node, exp.Greatest) else ("<=", ">")
                return q.Case(
                    tuple(q.When(q.Compare(s, one, other), v) for s, v in zip(sign, (one, other), strict=True))
                )
            case exp.Predicate() | exp.Connector() | exp.Not() | exp.Escape():
                return q.Case((q.When(condition(self, node), _ONE), q.When(condition(self, node, True), _ZERO)))
        if node.key not in _ARITHMETIC:
            raise unknown(node)
        return self._arithmetic(node)

    def _arithmetic(self, node: exp.Expr) -> q.Expression:
        operator, second = _ARITHMETIC[node.key], node.expression.unnest()
        if operator == "/" and isinstance(second, exp.Nullif) and second.expression.name == "0":
            second = second.this
        left, right = self.value(node.this), self._number(second)
        if isinstance(left, q.Constant) and isinstance(right, q.Constant) and isinstance(right.value, int):
            if isinstance(left.value, datetime) and operator in "+-":
                return q.Constant(after("day", left.value, right.value if operator == "+" else -right.value))
            if isinstance(left.value, int) and operator != "/":
                results = {"+": left.value + right.value, "-": left.value - right.value, "*": left.value * right.value}
                return q.Constant(results[operator])
        if kind_of(left) not in (Kind.NUMBER, Kind.BOOLEAN) and not (bare(left) and kind_of(left) is Kind.TEXT):
            raise unknown(node)
        if operator == "/" and node.args.get("typed") and _is_cut_on_purpose(node, left, right):
            raise unknown(node)
        if operator == "*" and q.Constant(1) in (left, right) and kind_of(left) is kind_of(right):
            return right if left == _ONE else left  # it only guards against whole-number division
        return q.Arithmetic(operator, left, right)

    def _cast(self, node: exp.Cast) -> q.Expression:
        value = self.value(node.this)
        if node.to.is_type(*exp.DataType.TEXT_TYPES) and kind_of(value) is Kind.TEXT:
            return value
        if not node.to.is_type(*exp.DataType.NUMERIC_TYPES) or kind_of(value) in (Kind.TIME, Kind.OTHER):
            raise unknown(node)
        if kind_of(value) is Kind.TEXT:
            return q.Arithmetic("*", self._number(node.this), q.Constant(1))
        if not node.to.is_type(*exp.DataType.INTEGER_TYPES) or _is_whole(value):
            return value
        if isinstance(value, q.Elapsed):
            return replace(value, whole=True)
        raise unknown(node)

    def _coalesce(self, nodes: list[exp.Expr]) -> q.Expression:
        values = _alike([bare(value) or value for value in map(self.value, nodes)])
        first = values[0]
        is_never_null = is_count(first) or (isinstance(first, q.Aggregate) and first.function == "sum" and first.where)
        return first if is_never_null and values[1:] == (_ZERO,) else q.Coalesce(values)

    def _unless(self, node: exp.Expr) -> q.Expression:
        value = self.value(node.this)
        if kind_of(value) is Kind.TIME and node.expression.is_string and not node.expression.name:
            return value
        return q.Case((q.When(condition(self, node.this.neq(node.expression)), value),))

    def _case(self, node: exp.Expr) -> q.Expression:
        branches, last = _branches(node)
        written = [value for _, value in branches] + ([last] if last else [])
        known = _alike([self.value(each) for each in written if not isinstance(each, exp.Null)])
        if not known:
            raise unknown(node)
        rest = iter(known)
        values = [q.Blank(kind_of(known[0])) if isinstance(each, exp.Null) else next(rest) for each in written]
        whens = (q.When(condition(self, test), value) for (test, _), value in zip(branches, values, strict=False))
        return q.Case(tuple(whens), values[-1] if last else None)

    def _aggregate(self, node: exp.Expr) -> q.Expression | None:
        tests = []
        if isinstance(node, exp.Filter):
            node, tests = node.this, [node.expression.this]
        if isinstance(node, exp.CountIf):
            node, tests = exp.Count(this=exp.Star()), [*tests, node.this]
        if isinstance(node, exp.Anonymous) and node.name.lower() == "total" and len(node.expressions) == 1:
            return q.Coalesce((self._taken("sum", node.expressions[0], tests), _ZERO))
        ordered = node.expression.expressions[0] if isinstance(node, exp.WithinGroup) else None
        if ordered and isinstance(node.this, exp.PercentileCont) and not ordered.args.get("desc"):
            node = exp.PercentileCont(this=ordered.this.copy(), expression=node.this.this.copy())
        if isinstance(node, exp.PercentileCont) and node.expression and node.expression.is_number:
            return replace(self._taken("median", node.this, tests), fraction=float(node.expression.to_py()))
        if node.key not in _FUNCTIONS or node.expressions:
            return None
        return self._taken(_FUNCTIONS[node.key], node.this or exp.Star(), tests)

    def _taken(self, function: q.Function, node: exp.Expr, tests: list[exp.Expr]) -> q.Aggregate:
        distinct = isinstance(node, exp.Distinct)
        if distinct and len(node.expressions) != 1:
            raise unknown(node)
        node = (node.expressions[0] if distinct else node).unnest()
        if isinstance(node, exp.Case | exp.If):  # one that only picks rows is the aggregate's filter
            ((test, value), *others), last = _branches(node)
            is_neutral = last is None if function != "sum" else _may_be_zero(node, last)
            if not others and is_neutral and (value.find(exp.Column) or (value.name == "1" and function != "avg")):
                is_counted = function in ("count", "sum") and not distinct
                node, tests = (value.unnest(), [*tests, test]) if is_counted or value.name != "1" else (node, tests)
        if function == "sum" and not distinct and isinstance(node, exp.Predicate | exp.Connector | exp.Not):
            node, tests = exp.Literal.number(1), [*tests, node]
        where = all_of([condition(self, test) for test in tests]) if tests else None
        is_one = isinstance(node, exp.Literal) and (function == "count" or (function, node.name) == ("sum", "1"))
        if isinstance(node, exp.Star) or (is_one and not distinct):
            return self.aggregate(q.Aggregate("count", q.Rows(()), where=where))
        argument = self._number(node) if function in ("sum", "avg", "median") else self.value(node)
        return self.aggregate(q.Aggregate(function, argument, distinct, where))

    def _window(self, node: exp.Window) -> q.Window:
        call, spec = node.this, node.args.get("spec")
        partition = tuple(map(self.value, node.args.get("partition_by") or ()))
        order = self.sort_keys(node.args.get("order"))
        if call.key in _NUMBERINGS:
            return q.Window(_NUMBERINGS[call.key], None, partition, order)
        if isinstance(call, exp.Lag) and not call.args.get("default") and (call.text("offset") or "1").isdigit():
            return q.Window("lag", self.value(call.this), partition, order, int(call.text("offset") or 1))
        if call.key not in _FUNCTIONS or call.key == "median" or isinstance(call.this, exp.Distinct):
            raise unknown(node)
        argument = None if isinstance(call.this, exp.Star) else self.value(call.this)
        window = q.Window(cast(q.WindowFunction, call.key), argument, partition, order)
        if not spec:
            return window
        kind, start, side, end = (
            str(spec.args.get(part) or "").lower() for part in ("kind", "start", "start_side", "end")
        )
        if side == "preceding" and end in ("", "current row"):
            if kind == "rows" and start.isdigit():
                return replace(window, back=int(start))
            if start == "unbounded" and (kind == "range" or _has_no_ties(node)):
                return window
        raise unknown(node)


def narrowed(aggregate: q.Aggregate, tests: list[q.Predicate]) -> q.Aggregate:
    return replace(aggregate, where=conjunction([*tests, *([aggregate.where] if aggregate.where else [])]))


def _may_be_zero(case: exp.Expr, otherwise: exp.Expr | None) -> bool:
    """A sum under a filter is 0 where SQL's would be NULL, which is harmless in a query that stands alone."""
    if otherwise:
        return otherwise.is_number and not otherwise.to_py()
    return not case.root().find(exp.Subquery) or isinstance(case.parent and case.parent.parent, exp.Coalesce)


def _has_no_ties(window: exp.Window) -> bool:
    """Whether it is partitioned and ordered by every group key."""
    select = window.find_ancestor(exp.Select)
    group = select.args.get("group") if select else None
    ordered = (key.this for key in window.args["order"].expressions) if window.args.get("order") else ()
    return bool(group) and set(group.expressions if group else ()) <= {
        *(window.args.get("partition_by") or ()),
        *ordered,
    }


def _tests_null(node: exp.Expr) -> bool:
    if isinstance(node, exp.Case) and len(node.args["ifs"]) == 1 and node.text("default") == "0":
        node = node.args["ifs"][0].this if node.args["ifs"][0].text("true") == "1" else node
    node = node.unnest()
    return isinstance(node, exp.Is) and isinstance(node.expression, exp.Null) and not node.args.get("negate")


def _is_whole(value: q.Expression) -> bool:
    if field := bare(value):
        return field.column.whole_numbers or field.column.kind is Kind.BOOLEAN
    match value:
        case q.Constant():
            return isinstance(value.value, int)
        case q.Bucket():
            return value.unit in NUMBERED_BUCKETS
        case q.Case():
            return all(_is_whole(each) for each in (*(when.value for when in value.whens), value.otherwise or _ZERO))
    return is_count(value) or (isinstance(value, q.Rounded) and value.digits <= 0)


def _is_cut_on_purpose(node: exp.Expr, left: q.Expression, right: q.Expression) -> bool:
    """Whole numbers are divided to make quarters and bands. In any other quotient the fraction was meant to stay."""
    if not (isinstance(right, q.Constant) and isinstance(right.value, int)) or node.this.find(exp.AggFunc):
        return False
    around = node.parent.parent if isinstance(node.parent, exp.Paren) else node.parent
    is_banded = isinstance(around, exp.Mul)
    return is_banded or bool(node.find_ancestor(exp.Group)) or any(isinstance(part, q.Bucket) for part in walk(left))


def _branches(node: exp.Expr) -> tuple[list[tuple[exp.Expr, exp.Expr]], exp.Expr | None]:
    """Each condition with its value, and the value otherwise unless that is NULL."""
    ifs, last = (
        ([node], node.args.get("false")) if isinstance(node, exp.If) else (node.args["ifs"], node.args.get("default"))
    )
    subject = node.this if isinstance(node, exp.Case) else None
    branches = [(subject.eq(each.this) if subject else each.this, each.args["true"]) for each in ifs]
    return branches, None if isinstance(last, exp.Null) else last


def _alike(values: list[q.Expression]) -> tuple[q.Expression, ...]:
    """Constants take the kind of the values beside them."""
    other = next((value for value in values if not isinstance(value, q.Constant)), None)
    if other is None or kind_of(other) is Kind.TEXT:
        return tuple(values)

    def like(value: q.Scalar) -> q.Scalar:
        if kind_of(other) is Kind.BOOLEAN and isinstance(value, str):
            raise NotLiftableError("a flag is mixed with text")
        if kind_of(other) is Kind.TIME:
            return moment_of(value)
        return value if isinstance(value, int | Decimal) else fitted(value, other)

    return tuple(q.Constant(like(value.value)) if isinstance(value, q.Constant) else value for value in values)
