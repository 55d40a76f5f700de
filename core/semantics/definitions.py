"""Turn the SQL of a team's named measures and filters into query nodes.

The text itself never reaches the warehouse, so a definition cannot do more than a question can.
"""

from datetime import datetime, timedelta
from decimal import Decimal

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError

from core.ir import query as q
from core.ir.schema import Kind, Table
from core.semantics.finder import Finder, MistakeError

_FUNCTIONS: dict[type[exp.Expr], q.Function] = {
    exp.Count: "count",
    exp.Sum: "sum",
    exp.Avg: "avg",
    exp.Min: "min",
    exp.Max: "max",
    exp.Median: "median",
}
_ARITHMETIC: dict[type[exp.Expr], q.ArithmeticOperator] = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/"}
_OPERATORS: dict[type[exp.Expr], q.Operator] = {
    exp.EQ: "=",
    exp.NEQ: "<>",
    exp.LT: "<",
    exp.LTE: "<=",
    exp.GT: ">",
    exp.GTE: ">=",
}
_LONGEST_PATH = 4


def parse_measure(sql: str, table: Table, finder: Finder, dialect: str) -> q.Expression:
    node = _parse(sql, dialect).unalias()
    if not node.find(*_FUNCTIONS):
        raise MistakeError(f"a measure needs an aggregate, as in sum({' '.join(sql.split())}).")
    return _Translator(table, finder, dialect).value(node, per_row=False)


def parse_filter(sql: str, table: Table, finder: Finder, dialect: str) -> q.Predicate:
    return _Translator(table, finder, dialect).condition(_parse(sql, dialect))


def _parse(sql: str, dialect: str) -> exp.Expr:
    try:
        nodes = [node for node in sqlglot.parse(sql, read=dialect) if node]
    except ParseError as error:
        near = f" near {error.errors[0]['highlight']!r}" if error.errors else ""
        raise MistakeError(f"this is not valid SQL{near}.") from None
    except (SqlglotError, RecursionError):
        raise MistakeError("this is not valid SQL: check its quotes and brackets.") from None
    if len(nodes) != 1:
        raise MistakeError("expected one SQL expression.")
    return nodes[0]


class _Translator:
    def __init__(self, table: Table, finder: Finder, dialect: str) -> None:
        self._table, self._finder, self._dialect = table, finder, dialect

    def value(self, node: exp.Expr, *, per_row: bool = True) -> q.Expression:
        node = _unwrapped(node)
        if operator := _ARITHMETIC.get(type(node)):
            divisor = _unwrapped(node.expression)
            is_guarded = operator == "/" and isinstance(divisor, exp.Nullif) and _is_zero(divisor.expression)
            left, right = node.this, divisor.this if is_guarded else node.expression
            return q.Arithmetic(operator, self._number(left, per_row), self._number(right, per_row))
        if type(node) in _FUNCTIONS or isinstance(node, exp.Filter):
            if per_row:
                raise MistakeError(f"{self._show(node)} is an aggregate, where a value of one row is needed.")
            return self._aggregate(node)
        if isinstance(node, exp.Column):
            if not per_row:
                raise MistakeError(f"{self._show(node)} must be inside an aggregate, such as sum().")
            return self._field(node)
        if isinstance(node, exp.Neg) and not node.this.is_number:
            return q.Arithmetic("*", q.Constant(-1), self._number(node.this, per_row))
        return q.Constant(self._constant(node))

    def condition(self, node: exp.Expr) -> q.Predicate:
        node = node.unnest()
        predicate = self._condition(node)
        return q.Not(predicate) if node.args.get("negate") else predicate

    def _condition(self, node: exp.Expr) -> q.Predicate:
        match node:
            case exp.And():
                return q.And(tuple(map(self.condition, node.flatten())))
            case exp.Or():
                return q.Or(tuple(map(self.condition, node.flatten())))
            case exp.Not():
                return q.Not(self.condition(node.this))
            case exp.Is(expression=exp.Null()):
                return q.Missing(self._field(node.this))
            case exp.Is(expression=exp.Boolean()):
                return self._compare("=", node.this, node.expression)
            case exp.In() if node.expressions:
                subject = self.value(node.this)
                return q.OneOf(subject, tuple(_fitted(self._constant(each), subject) for each in node.expressions))
            case exp.Between():
                low, high = node.args["low"], node.args["high"]
                return q.And((self._compare(">=", node.this, low), self._compare("<=", node.this, high)))
            case exp.Like() | exp.ILike():
                return self._like(node)
            case exp.Column() if self._field(node).column.kind in (Kind.BOOLEAN, Kind.NUMBER):
                return self._compare("=", node, exp.true())
        if operator := _OPERATORS.get(type(node)):
            return self._compare(operator, node.this, node.expression)
        raise MistakeError(f"{self._show(node)} is not a condition that sqlizer can use, such as status = 'active'.")

    def _compare(self, operator: q.Operator, first: exp.Expr, second: exp.Expr) -> q.Predicate:
        left, right = self.value(first), self.value(second)
        if isinstance(left, q.Constant):
            return q.Compare(operator, q.Constant(_fitted(left.value, right)), right)
        if not isinstance(right, q.Constant):
            return q.Compare(operator, left, right)
        value = _fitted(right.value, left)
        is_day = isinstance(value, datetime) and len(str(right.value).strip()) == len("2000-01-01")
        if is_day and isinstance(value, datetime) and isinstance(left, q.Field):
            return _against_day(operator, left, value)
        return q.Compare(operator, left, q.Constant(value))

    def _like(self, node: exp.Expr) -> q.Predicate:
        field, pattern = self._field(node.this), str(self._constant(node.expression))
        text = pattern.strip("%")
        if "%" in text or not text:
            raise MistakeError(f"{self._show(node)}: a pattern may have % only at its start and its end.")
        if pattern.startswith("%"):
            return q.Matches(field, "contains" if pattern.endswith("%") else "ends", text)
        return q.Matches(field, "starts", text) if pattern.endswith("%") else q.OneOf(field, (text,), any_case=True)

    def _aggregate(self, node: exp.Expr) -> q.Aggregate:
        conditions = []
        if isinstance(node, exp.Filter):
            conditions.append(self.condition(node.expression.this))
            node = node.this
        function, argument = _FUNCTIONS.get(type(node)), node.this
        distinct = isinstance(argument, exp.Distinct)
        if function is None or node.expressions or (distinct and len(argument.expressions) != 1):
            raise self._unsupported(node)
        argument = _unwrapped(argument.expressions[0] if distinct else argument or exp.Star())
        if isinstance(argument, exp.Case):
            branch, otherwise = argument.args["ifs"][0], argument.args.get("default") or exp.Null()
            is_neutral = isinstance(otherwise, exp.Null) or (function == "sum" and _is_zero(otherwise))
            if argument.this or len(argument.args["ifs"]) > 1 or not is_neutral:
                raise MistakeError("CASE may have one WHEN, and no ELSE other than the 0 of a sum.")
            conditions.append(self.condition(branch.this))
            argument = branch.args["true"]
        where = q.And(tuple(conditions)) if len(conditions) > 1 else next(iter(conditions), None)
        if isinstance(argument, exp.Star | exp.Literal):
            if distinct or not (function == "count" or (function == "sum" and argument.name == "1")):
                raise self._unsupported(node)
            return q.Aggregate("count", q.Rows(()), where=where)
        is_arithmetic = function in ("sum", "avg", "median")
        value = self._number(argument, per_row=True) if is_arithmetic else self.value(argument)
        return q.Aggregate(function, value, distinct, where)

    def _number(self, node: exp.Expr, per_row: bool) -> q.Expression:
        value = self.value(node, per_row=per_row)
        is_text = isinstance(value, q.Constant) and isinstance(value.value, str)
        if is_text or (isinstance(value, q.Field) and value.column.kind not in (Kind.NUMBER, Kind.BOOLEAN)):
            raise MistakeError(f"{self._show(node)} is not a number.")
        return value

    def _constant(self, node: exp.Expr) -> q.Scalar:
        if isinstance(node, exp.Cast) and node.this.is_string:  # DATE '2024-01-01'
            node = node.this
        if isinstance(node, exp.Boolean):
            return bool(node.this)
        if node.is_string:
            return node.name
        if node.is_number:
            return int(node.to_py()) if node.is_int else Decimal(node.to_py())
        if isinstance(node, exp.Null):
            raise MistakeError("nothing equals NULL. Write IS NULL or IS NOT NULL.")
        raise self._unsupported(node)

    def _field(self, node: exp.Expr) -> q.Field:
        if not isinstance(node, exp.Column):
            raise MistakeError(f"expected a column, not {self._show(node)}.")
        table = self._table
        if node.table and (node.db or node.table.casefold() != table.name.casefold()):
            table = self._finder.table(".".join(filter(None, (node.db, node.table))))
        return q.Field(self._path_to(table), self._finder.column_of(table, node.name))

    def _path_to(self, goal: Table) -> q.Path:
        """The shortest way along the joins, preferring steps to parents. Two equal ways are an error."""
        steps = [q.Step(join, to_parent) for join in self._finder.catalog.joins for to_parent in (True, False)]
        reached: dict[Table, list[q.Path]] = {self._table: [()]}
        for _ in range(_LONGEST_PATH):
            if goal in reached:
                break
            further: dict[Table, list[q.Path]] = {}
            for step in steps:
                if step.table not in reached and (paths := reached.get(step.source[0].table)):
                    further.setdefault(step.table, []).extend((*path, step) for path in paths)
            reached |= {table: sorted(paths, key=_cost)[:2] for table, paths in further.items()}
        if goal not in reached:
            raise MistakeError(f"no join leads from {self._table.id} to {goal.id}. Add one under joins.")
        best, *others = reached[goal]
        if others and _cost(others[0]) == _cost(best):
            raise MistakeError(f"{self._table.id} joins {goal.id} in more than one way, so its columns are ambiguous.")
        return best

    def _show(self, node: exp.Expr) -> str:
        return " ".join(node.sql(self._dialect).split())[:80]

    def _unsupported(self, node: exp.Expr) -> MistakeError:
        return MistakeError(
            f"{self._show(node)} is not supported. Use columns, constants, + - * /, and sum, avg, min, max, count "
            "or median; for anything else, make a view."
        )


def _cost(path: q.Path) -> tuple[int, int]:
    return sum(step.fans_out for step in path), sum(step.join.source == "inferred" for step in path)


def _unwrapped(node: exp.Expr) -> exp.Expr:
    """Without brackets, and without the casts that only guard against whole-number division."""
    while isinstance(node, exp.Paren) or (isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.REAL_TYPES)):
        node = node.this
    return node


def _is_zero(node: exp.Expr) -> bool:
    return node.is_number and node.to_py() == 0


def _fitted(value: q.Scalar, other: q.Expression) -> q.Scalar:
    """The constant as the kind of the column that it is compared with."""
    if not isinstance(other, q.Field):
        return value
    column = other.column
    try:
        if column.kind is Kind.TIME:
            return datetime.fromisoformat(str(value).strip()).replace(tzinfo=None)
        if column.kind is Kind.BOOLEAN:
            return {"1": True, "true": True, "t": True, "0": False, "false": False, "f": False}[str(value).lower()]
        if column.kind is Kind.NUMBER:
            return int(value) if isinstance(value, int) else Decimal(str(value))
    except (ValueError, KeyError, ArithmeticError):
        wanted = {Kind.TIME: "a date such as '2024-01-31'", Kind.BOOLEAN: "true or false"}.get(column.kind, "a number")
        raise MistakeError(f"compare {column.id} with {wanted}, not {value!r}.") from None
    if column.kind is Kind.OTHER:
        raise MistakeError(f"{column.id} holds {column.declared_type}, which sqlizer cannot compare.")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _against_day(operator: q.Operator, field: q.Field, day: datetime) -> q.Predicate:
    """A date stands for its whole day, also where the column has a time of day."""
    after = day + timedelta(days=1) if day.date() < datetime.max.date() else datetime.max
    bounds = {"<": (None, day), "<=": (None, after), ">": (after, None), ">=": (day, None)}
    during = q.During(field, *bounds.get(operator, (day, after)))
    return q.Not(during) if operator == "<>" else during
