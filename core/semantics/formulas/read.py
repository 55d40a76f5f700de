"""Turn a formula into query nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from sqlglot import exp

from core.ir import query as q
from core.ir.clock import against_day
from core.ir.schema import Kind, Table
from core.ir.walk import conjunction, map_paths
from core.semantics.draft import Draft
from core.semantics.finder import Finder, MistakeError
from core.semantics.formulas.constants import constant, fitted, is_flag
from core.semantics.formulas.dates import date_arithmetic, date_value
from core.semantics.formulas.routes import Routes
from core.semantics.formulas.scales import scaled
from core.semantics.formulas.syntax import (
    as_condition,
    called,
    dotted_name,
    is_aggregate,
    is_condition,
    is_zero,
    names_outside_aggregates,
    parse,
    shown,
    unsupported,
    unwrapped,
)
from core.sql.kinds import kind_of

FUNCTIONS: dict[type[exp.Expr], q.Function] = {
    exp.Count: "count",
    exp.Sum: "sum",
    exp.Avg: "avg",
    exp.Min: "min",
    exp.Max: "max",
    exp.Median: "median",
}
_ARITHMETIC: dict[type[exp.Expr], q.ArithmeticOperator] = {
    exp.Add: "+",
    exp.Sub: "-",
    exp.Mul: "*",
    exp.Div: "/",
    exp.SafeDivide: "/",
}
_OPERATORS: dict[type[exp.Expr], q.Operator] = {
    exp.EQ: "=",
    exp.NEQ: "<>",
    exp.LT: "<",
    exp.LTE: "<=",
    exp.GT: ">",
    exp.GTE: ">=",
}
_ISO_DAY_LENGTH = len("2000-01-01")


@dataclass(frozen=True)
class Formulas:
    """Reads formulas about one table. `measure` and `segment` give what other definitions' names stand for."""

    table: Table
    draft: Draft
    finder: Finder
    routes: Routes
    dialect: str
    segment: Callable[[Table, str], q.Predicate | None] = lambda table, name: None
    measure: Callable[[str], q.Expression | None] = lambda name: None

    def figure(self, sql: str) -> q.Expression:
        node = parse(sql, self.dialect)
        if not any(map(is_aggregate, node.walk())) and not any(map(self.measure, names_outside_aggregates(node))):
            raise MistakeError(f"a measure needs an aggregate, as in sum({' '.join(sql.split())}).")
        return self._value(node, per_row=False)

    def condition(self, sql: str) -> q.Predicate:
        return self._condition(parse(sql, self.dialect))

    def field(self, text: str) -> q.Field:
        """A column's name as it is, or a way to one that is written as in a formula."""
        try:
            return q.Field((), self.finder.column_of(self.table, text))
        except MistakeError:
            if "." not in text:
                raise
        return self._field(parse(text, self.dialect))

    def _value(self, node: exp.Expr, per_row: bool = True) -> q.Expression:
        if isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.REAL_TYPES) and dotted_name(node.this):
            return _as_number(self._value(node.this, per_row))
        node = unwrapped(node)
        if time := date_value(node, partial(self._value, per_row=per_row)):
            return time
        if type(node) in _ARITHMETIC:
            return self._arithmetic(node, per_row)
        if is_aggregate(node):
            if per_row:
                raise MistakeError(f"{shown(node)} is an aggregate, where a value of one row is needed.")
            return self._aggregate(node)
        if dotted_name(node):
            return self._field(node) if per_row else self._other_measure(node)
        return self._calculated(node, per_row) or q.Constant(constant(node))

    def _other_measure(self, node: exp.Expr) -> q.Expression:
        figure = self.measure(node.name)
        if figure is None:
            raise MistakeError(f"{shown(node)} must be inside an aggregate, such as sum(), or name a measure.")
        return figure

    def _arithmetic(self, node: exp.Expr, per_row: bool) -> q.Expression:
        operator, second = _ARITHMETIC[type(node)], unwrapped(node.expression)
        if operator == "/" and isinstance(second, exp.Nullif) and is_zero(second.expression):
            second = second.this
        left, right = self._value(node.this, per_row), self._value(second, per_row)
        return date_arithmetic(operator, left, right) or q.Arithmetic(
            operator, _numeric(left, node.this), _numeric(right, second)
        )

    def _calculated(self, node: exp.Expr, per_row: bool) -> q.Expression | None:
        match node:
            case exp.Neg() if not node.this.is_number:
                return q.Arithmetic("*", q.Constant(-1), self._number(node.this, per_row))
            case exp.Coalesce():
                return q.Coalesce(_alike([self._value(each, per_row) for each in (node.this, *node.expressions)]))
            case exp.Round() if (digits := node.args.get("decimals")) is None or digits.is_int:
                return q.Rounded(self._number(node.this, per_row), int(digits.to_py()) if digits else 0)
            case exp.Abs():
                return q.Absolute(self._number(node.this, per_row))
            case exp.Case() | exp.If():
                return self._case(node, per_row)
            case exp.Nullif():
                differs = self._compare("<>", node.this, node.expression, per_row)
                return q.Case((q.When(differs, self._value(node.this, per_row)),))
            case exp.Cast() if node.to.is_type(*exp.DataType.INTEGER_TYPES) and is_condition(node.this.unnest()):
                return self._value(node.this, per_row)
        if called(node) == "scaled" and len(node.expressions) == 1:
            return scaled(self._number(node.expressions[0], per_row), self.draft.attributes)
        if is_condition(node):
            return q.Case((q.When(self._condition(node, per_row), q.Constant(1)),), q.Constant(0))
        return None

    def _case(self, node: exp.Expr, per_row: bool) -> q.Expression:
        branches, last = _branches(node)
        conditions = [self._condition(condition, per_row) for condition, _ in branches]
        written = [value for _, value in branches] + ([last] if last else [])
        values = _alike([self._value(each, per_row) for each in written])
        return q.Case(tuple(map(q.When, conditions, values)), values[-1] if last else None)

    def _number(self, node: exp.Expr, per_row: bool) -> q.Expression:
        return _numeric(self._value(node, per_row), node)

    def _aggregate(self, node: exp.Expr) -> q.Aggregate:
        conditions = []
        if isinstance(node, exp.Filter):
            conditions.append(self._condition(node.expression.this))
            node = node.this
        if isinstance(node, exp.CountIf):
            return q.Aggregate("count", q.Rows(()), where=conjunction([*conditions, self._condition(node.this)]))
        if called(node) == "percentile":
            return self._percentile(node, conjunction(conditions))
        function, argument = FUNCTIONS.get(type(node)), node.this
        distinct = isinstance(argument, exp.Distinct)
        if function is None or node.expressions or (distinct and len(argument.expressions) != 1):
            raise unsupported(node)
        argument = (argument.expressions[0] if distinct else argument or exp.Star()).unnest()
        if only := _only_branch(unwrapped(argument), function):
            conditions.append(self._condition(only[0]))
            argument = only[1]
        where = conjunction(conditions)
        counts_rows = function == "count" or (function == "sum" and argument.name == "1")
        if (argument.is_star or isinstance(argument, exp.Literal)) and counts_rows and not distinct:
            return q.Aggregate("count", q.Rows(self.routes.path(self.table, dotted_name(argument)[:-1])), where=where)
        if argument.is_star or isinstance(argument, exp.Literal):
            raise unsupported(node)
        is_arithmetic = function in ("sum", "avg", "median")
        value = self._number(argument, per_row=True) if is_arithmetic else self._value(argument)
        return q.Aggregate(function, value, distinct, where)

    def _percentile(self, node: exp.Expr, where: q.Predicate | None) -> q.Aggregate:
        share = node.expressions[1] if len(node.expressions) == 2 else None
        if share is None or not share.is_number or not 0 < share.to_py() < 1:
            raise MistakeError(f"{shown(node)}: expected a value and a share, as in percentile(wait, 0.9).")
        return q.Aggregate(
            "median", self._number(node.expressions[0], True), where=where, fraction=float(share.to_py())
        )

    def _condition(self, node: exp.Expr, per_row: bool = True) -> q.Predicate:
        node = node.unnest()
        if isinstance(node, exp.Not):
            return self._denied(node.this.unnest(), per_row)
        return self._denied(node, per_row, own=True) if node.args.get("negate") else self._affirmed(node, per_row)

    def _denied(self, node: exp.Expr, per_row: bool, own: bool = False) -> q.Predicate:
        affirmed = self._affirmed(node, per_row) if own else self._condition(node, per_row)
        if isinstance(node, exp.Is) and isinstance(affirmed, q.Compare) and isinstance(affirmed.left, q.Field):
            return q.Or((q.Missing(affirmed.left), q.Not(affirmed)))  # NULL is not true, nor is it false
        return q.Not(affirmed)

    def _affirmed(self, node: exp.Expr, per_row: bool) -> q.Predicate:
        match node:
            case exp.And():
                return q.And(tuple(self._condition(part, per_row) for part in node.flatten()))
            case exp.Or():
                return q.Or(tuple(self._condition(part, per_row) for part in node.flatten()))
            case exp.Is(expression=exp.Null()):
                return q.Missing(self._field(node.this))
            case exp.Is(expression=exp.Boolean()):
                return self._compare("=", node.this, node.expression, per_row)
            case exp.In() if node.expressions:
                return self._one_of(node.this, node.expressions, per_row)
            case exp.Between():
                ends: dict[q.Operator, exp.Expr] = {">=": node.args["low"], "<=": node.args["high"]}
                return q.And(tuple(self._compare(sign, node.this, end, per_row) for sign, end in ends.items()))
            case exp.Case() if test := as_condition(node):
                return self._condition(test, per_row)
            case exp.Like() | exp.ILike():
                return self._like(node)
            case exp.Column() | exp.Dot() if named := self._flag_or_segment(node):
                return named
        if called(node) == "hasrows" and 1 <= len(node.expressions) <= 2 and dotted_name(node.expressions[0]):
            path = self.routes.path(self.table, dotted_name(node.expressions[0]))
            return q.Exists(path, next(map(self._condition, node.expressions[1:]), None))
        if operator := _OPERATORS.get(type(node)):
            return self._compare(operator, node.this, node.expression, per_row)
        raise MistakeError(f"{shown(node)} is not a condition that sqlizer can use, such as status = 'active'.")

    def _flag_or_segment(self, node: exp.Expr) -> q.Predicate | None:
        *way, name = dotted_name(node) or [""]
        path = self.routes.path(self.table, way)
        table = path[-1].table if path else self.table
        if self.finder.has_column(table, name) and is_flag(self._field(node).column):
            return self._compare("=", node, exp.true())
        if segment := self.segment(table, name):
            return map_paths(segment, lambda rest: path + rest)
        self._field(node)  # a name that is nothing at all gets the nearest one
        return None

    def _compare(self, operator: q.Operator, first: exp.Expr, second: exp.Expr, per_row: bool = True) -> q.Predicate:
        if operator in ("=", "<>") and isinstance(second, exp.Boolean) and (test := as_condition(first.unnest())):
            holds = self._condition(test, per_row)
            if second.this == (operator == "="):
                return holds
            if isinstance(first.unnest(), exp.Case):  # its ELSE takes the NULLs too
                return q.Compare("=", q.Case((q.When(holds, q.Constant(1)),), q.Constant(0)), q.Constant(0))
            return q.Not(holds)
        if isinstance(first, exp.Lower | exp.Upper) and operator in ("=", "<>"):
            equal = self._one_of(first, [second], per_row)
            return equal if operator == "=" else q.Not(equal)
        left, right = self._value(first, per_row), self._value(second, per_row)
        if isinstance(left, q.Constant):
            return q.Compare(operator, q.Constant(self._stored(left.value, right)), right)
        if not isinstance(right, q.Constant):
            return q.Compare(operator, left, right)
        value = self._stored(right.value, left)
        is_day = len(str(right.value).strip()) == _ISO_DAY_LENGTH
        if is_day and isinstance(value, datetime) and isinstance(left, q.Field):
            return against_day(operator, left, value)
        return q.Compare(operator, left, q.Constant(value))

    def _one_of(self, node: exp.Expr, options: list[exp.Expr], per_row: bool) -> q.Predicate:
        any_case = isinstance(node, exp.Lower | exp.Upper)
        subject = self._value(node.this if any_case else node, per_row)
        return q.OneOf(subject, tuple(self._stored(constant(each), subject) for each in options), any_case)

    def _stored(self, value: q.Scalar, other: q.Expression) -> q.Scalar:
        value = fitted(value, other)
        return self.finder.as_stored(other.column, value) if isinstance(other, q.Field) else value

    def _like(self, node: exp.Expr) -> q.Predicate:
        subject = node.this.this if isinstance(node.this, exp.Lower | exp.Upper) else node.this
        field, pattern = self._field(subject), str(constant(node.expression))
        text = pattern.strip("%")
        if "%" in text or not text:
            raise MistakeError(f"{shown(node)}: a pattern may have % only at its start and its end.")
        if pattern.startswith("%"):
            return q.Matches(field, "contains" if pattern.endswith("%") else "ends", text)
        return q.Matches(field, "starts", text) if pattern.endswith("%") else q.OneOf(field, (text,), any_case=True)

    def _field(self, node: exp.Expr) -> q.Field:
        if not (names := dotted_name(node.unnest())):
            raise MistakeError(f"expected a column, not {shown(node)}.")
        return self.routes.field(self.table, names)


def _branches(node: exp.Expr) -> tuple[list[tuple[exp.Expr, exp.Expr]], exp.Expr | None]:
    """The conditions with their values, and the value otherwise unless that is NULL."""
    if isinstance(node, exp.If):
        branches, last = [(node.this, node.args["true"])], node.args.get("false")
    else:
        branches, last = [(each.this, each.args["true"]) for each in node.args["ifs"]], node.args.get("default")
        if node.this:
            branches = [(node.this.eq(option), value) for option, value in branches]
    return branches, None if isinstance(last, exp.Null) else last


def _only_branch(node: exp.Expr, function: q.Function) -> tuple[exp.Expr, exp.Expr] | None:
    """A CASE that only picks rows is the aggregate's filter."""
    if isinstance(node, exp.Nullif):
        return node.this.neq(node.expression), node.this
    if not isinstance(node, exp.Case | exp.If):
        return None
    branches, last = _branches(node)
    is_neutral = last is None or (function == "sum" and is_zero(last))
    is_figure = isinstance(branches[0][1], exp.Literal) and function != "count" and branches[0][1].name != "1"
    return branches[0] if len(branches) == 1 and is_neutral and not is_figure else None


def _alike(values: list[q.Expression]) -> tuple[q.Expression, ...]:
    """Among dates, a constant is a date too."""
    time = next((value for value in values if kind_of(value) is Kind.TIME), None)
    return tuple(
        q.Constant(fitted(value.value, time)) if time and isinstance(value, q.Constant) else value for value in values
    )


def _as_number(value: q.Expression) -> q.Expression:
    """Arithmetic reads the number in a text."""
    is_text = isinstance(value, q.Field) and value.column.kind is Kind.TEXT
    return q.Arithmetic("*", value, q.Constant(1)) if is_text else value


def _numeric(value: q.Expression, node: exp.Expr) -> q.Expression:
    if kind_of(value) not in (Kind.NUMBER, Kind.BOOLEAN):
        raise MistakeError(f"{shown(node)} is not a number.")
    return value
