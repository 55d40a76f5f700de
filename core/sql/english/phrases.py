"""Expressions and conditions as phrases."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from core.ir.query import (
    MIDDLE,
    Absolute,
    Aggregate,
    And,
    Arithmetic,
    Bin,
    Blank,
    Bucket,
    Case,
    Coalesce,
    Compare,
    Constant,
    DateParts,
    During,
    Elapsed,
    Exists,
    Expression,
    Field,
    InQuery,
    Matches,
    Missing,
    Not,
    Now,
    OneOf,
    Or,
    Path,
    PeriodsApart,
    Predicate,
    Query,
    Rounded,
    Rows,
    Scalar,
    Series,
    Share,
    Shifted,
    Subquery,
    Window,
)
from core.ir.schema import Kind, Table
from core.ir.sources import Derived
from core.ir.walk import conjuncts, paths, walk
from core.sql.comparisons import MIRRORED, OPPOSITE
from core.sql.english.changes import movement
from core.sql.english.composed import derived_name, percentile_name, shifted_name, window_name
from core.sql.english.literals import MONTHS, WEEKDAYS, literal, period, precision, relative_date
from core.sql.english.names import column_name, listing, owned, plural, row_name, thing, with_article
from core.sql.grain import common_prefix
from core.sql.kinds import has_aggregate, kind_of
from core.sql.scope import prefixes

UNITS = {"hour": "hour of day", "weekday": "day of the week", "month_of_year": "month of year"}
FUNCTIONS = {"sum": "total", "avg": "average", "median": "median", "min": "lowest", "max": "highest"}
_TIME_FUNCTIONS = {"min": "earliest", "max": "latest"}
_SIGNS = {"+": "+", "-": "−", "*": "×", "/": "÷"}
_RELATIONS = {"=": "", "<>": "not ", "<": "less than ", "<=": "at most ", ">": "more than ", ">=": "at least "}
_TIME_RELATIONS = _RELATIONS | {"<": "before ", "<=": "no later than ", ">": "after ", ">=": "no earlier than "}
_MATCHES = {
    "contains": ("contains", "does not contain"),
    "starts": ("starts with", "does not start with"),
    "ends": ("ends with", "does not end with"),
}


@dataclass(frozen=True)
class Speaker:
    """Speaks about the row at `about`, whose own columns need no owner; about none if it is None."""

    table: Table
    joined: frozenset[Path]
    describe: Callable[[Query], str]  # for independent queries
    about: Path | None = ()

    def name(self, part: Expression | DateParts) -> str:
        match part:
            case Field() if isinstance(part.column.table, Derived):
                return derived_name(self, part)
            case Field():
                name = column_name(part.column)
                return name if part.path == self.about else owned(row_name(self.table, part.path), name)
            case DateParts():
                return "date" if part.year.path == self.about else owned(row_name(self.table, part.year.path), "date")
            case Constant():
                return literal(part.value)
            case Now():
                return relative_date(part)
            case Bucket():
                return f"{bucket_name(part)} of {self.name(part.time)}"
            case Elapsed():
                return f"{'whole ' * part.whole}{part.unit}s from {self.name(part.start)} to {self.name(part.end)}"
            case Arithmetic():
                return self._arithmetic(part)
            case Coalesce(values=(value,)):
                return self.name(value)
            case Coalesce():
                return f"{self.name(part.values[0])} (or else {', or else '.join(map(self.name, part.values[1:]))})"
            case Case():
                choices = [f"{self.name(when.value)} if {self.condition(when.condition)}" for when in part.whens]
                return f"({', '.join(choices)}{f', otherwise {self.name(part.otherwise)}' if part.otherwise else ''})"
            case Rounded():
                return f"{self._bracketed(part.value)} rounded to {precision(part.digits)}"
            case Absolute():
                return f"{self._bracketed(part.value)} without its sign"
            case Bin():
                return f"{self._bracketed(part.value)} in steps of {literal(part.width)}"
            case Blank():
                return "nothing"
            case Shifted():
                return shifted_name(self, part)
            case PeriodsApart():
                return f"calendar {part.end.unit}s from {self.name(part.start.time)} to {self.name(part.end.time)}"
            case Window():
                return window_name(self, part)
            case Aggregate() if part.fraction != MIDDLE:
                return self._aggregate(part).replace("median", percentile_name(part.fraction), 1)
            case Aggregate():
                return self._aggregate(part)
            case Share():
                return f"percentage of {self.name(part.aggregate).removeprefix('number of ')}"
            case Series(kind="running total"):
                return "its running total"
            case Series():
                return f"its {part.kind} from the period listed before"
            case Subquery() if part.own_group:
                figure = self.describe(replace(part.query, group_by=()))
                return f"the {figure} with the same {self.names(part.own_group)}"
            case Subquery():
                return self._independent(part.query)

    def names(self, parts: Sequence[Expression]) -> str:
        """A list in which a row's columns name their owner once: "manager full name and email"."""
        names: list[str] = []
        previous = None
        for part in parts:
            path = part.path if isinstance(part, Field) else None
            is_same_row = path is not None and path == previous
            name = (replace(self, about=path) if is_same_row else self).name(part)
            if is_same_row and name == "last name" and names[-1].endswith("first name"):
                names[-1] = names[-1].removesuffix("first name") + "full name"
            elif is_same_row and name == self._own_id(path) and not names[-1].endswith("ID"):
                names.append("ID")
            else:
                names.append(name)
            previous = path
        return listing(names)

    def _bracketed(self, part: Expression) -> str:
        return f"({self.name(part)})" if isinstance(part, Arithmetic) else self.name(part)

    def _own_id(self, path: Path | None) -> str:
        return f"{thing(path[-1].table if path else self.table)} ID"

    def _independent(self, query: Query) -> str:
        described = self.describe(query if query.overall else replace(query, select=query.select[:1]))
        is_short = not (query.where or query.group_by or query.order_by)
        if is_short and has_aggregate(query):
            return f"the overall {described}"
        return f"the {described}" if is_short else f"(the {described})"

    def _arithmetic(self, part: Arithmetic) -> str:
        if moved := movement(part):
            return f"{'percentage ' * moved.percent}change in {self.name(moved.figure)} {moved.span}"
        if found := portion(part):
            word, some = found
            whole = self.name(replace(some, where=None)).removeprefix("number of ")
            return f"{word} of {whole} ({self.restriction(some.where or And(()))})"

        def side(operand: Expression, is_left: bool) -> str:
            if not isinstance(operand, Arithmetic):
                return self.name(operand)
            is_tighter = operand.operator in "*/" and (is_left or part.operator in "+-")
            is_chain = is_left and part.operator in "+-"
            return self.name(operand) if is_tighter or is_chain else f"({self.name(operand)})"

        return f"{side(part.left, True)} {_SIGNS[part.operator]} {side(part.right, False)}"

    def _aggregate(self, aggregate: Aggregate) -> str:
        argument = aggregate.argument
        if isinstance(argument, Rows):
            phrase = f"number of {row_name(self.table, argument.path, many=True)}"
        elif aggregate.function == "count":
            name = self.name(argument)
            counted = plural(name) if isinstance(argument, Field) else f"values of {name}"
            phrase = f"number of {'different' if aggregate.distinct else 'recorded'} {counted}"
        elif kind_of(argument) is Kind.BOOLEAN and aggregate.function in ("sum", "avg"):
            rows = row_name(self.table, paths(argument)[0] if paths(argument) else (), many=True)
            phrase = (
                f"{'number' if aggregate.function == 'sum' else 'fraction'} of {rows} ({self.name(argument)} is yes)"
            )
        else:
            phrase = applied(aggregate.function, self.name(argument), kind_of(argument))
            if isinstance(argument, Arithmetic):
                path = next(iter(paths(argument)), self.about)
                phrase = f"{FUNCTIONS[aggregate.function]} ({replace(self, about=path).name(argument)})"
                if path is not None and path != self.about:
                    phrase += f" of {row_name(self.table, path, many=True)}"
            if aggregate.distinct and aggregate.function not in ("min", "max"):
                phrase += " (each value once)"
        if aggregate.over is not None:
            phrase += f" (counted once for each {row_name(self.table, aggregate.over)})"
        return f"{phrase} ({self.restriction(aggregate.where)})" if aggregate.where else phrase

    def restriction(self, predicate: Predicate) -> str:
        """What follows a noun: "where city is “Rome”", "with no order"."""
        clauses = self.clauses(conjuncts(predicate), alone=True)
        if clauses and all(clause.startswith("there is ") for clause in clauses) and not isinstance(predicate, Or):
            return ", and ".join(clause.replace("there is", "with", 1) for clause in clauses)
        return f"where {self.condition(predicate)}"

    def condition(self, predicate: Predicate) -> str:
        return " and ".join(self.clauses(conjuncts(predicate))) or "anything holds"

    def clauses(self, parts: list[Predicate], alone: bool = False) -> list[str]:
        """A clause for each condition, or for each set of conditions on one unjoined row."""
        sharing: dict[object, list[Predicate]] = {}
        for place, part in enumerate(parts):
            sharing.setdefault(self._anchor(part) or place, []).append(part)
        alone = alone or len(sharing) == 1
        return [
            self._clause(members[0], False, alone) if isinstance(key, int) else self._some(members, False, alone)
            for key, members in sharing.items()
        ]

    def _anchor(self, predicate: Predicate) -> Path | None:
        """The first unjoined step that fans out, if the whole predicate lies beyond it."""
        ends = paths(predicate)
        if not ends or any(isinstance(node, Not | Exists) for node in walk(predicate)):
            return None
        return next((p for p in prefixes([common_prefix(ends)]) if p[-1].fans_out and p not in self.joined), None)

    def _some(self, parts: list[Predicate], negated: bool, alone: bool, path: Path | None = None) -> str:
        if path is None:
            path = common_prefix([end for part in parts for end in paths(part)])
        inner = replace(self, joined=self.joined | set(prefixes([path])), about=path)
        row = row_name(self.table, path)
        phrase = f"there is no {row}" if negated else f"there is {with_article(row)}"
        clauses = inner.clauses(parts)
        if not clauses:
            return phrase
        is_own = all(end == path for part in parts for end in paths(part)[:1]) and not clauses[0].startswith(
            ("(", "there is", "not (")
        )
        phrase += f" {'whose' if is_own else 'where'} {' and '.join(clauses)}"
        return phrase if alone else f"({phrase})"

    def _clause(self, predicate: Predicate, negated: bool, alone: bool) -> str:
        if self._anchor(predicate):
            return self._some(conjuncts(predicate), negated, alone)
        match predicate:
            case Not():
                return self._clause(predicate.part, not negated, alone)
            case Exists():
                return self._some(conjuncts(predicate.where), negated, alone, predicate.path)
            case And():
                phrase = self.condition(predicate)
                return f"not ({phrase})" if negated else phrase if alone else f"({phrase})"
            case Or():
                choices = [self._clause(part, negated, False) for part in predicate.parts]
                phrase = (" and " if negated else " or ").join(choices) or (
                    "anything" if negated else "nothing"
                ) + " holds"
                return phrase if alone else f"({phrase})"
            case Compare():
                return self._compare(predicate, negated)
            case OneOf():
                return self._one_of(predicate, negated)
            case Matches():
                return f"{self.name(predicate.field)} {_MATCHES[predicate.mode][negated]} {literal(predicate.text)}"
            case Missing():
                return f"{self.name(predicate.field)} is {'recorded' if negated else 'missing'}"
            case During():
                when = period(predicate.start, predicate.end)
                when = when.removeprefix("in ") if kind_of(predicate.time) is Kind.NUMBER else when
                return f"{self.name(predicate.time)} is {'not ' * negated}{when}"
            case InQuery():
                among = self._independent(replace(predicate.query, distinct=False))
                return f"{self.name(predicate.expression)} is {'not ' * negated}among {among}"

    def _compare(self, predicate: Compare, negated: bool) -> str:
        operator, left, right = str(predicate.operator), predicate.left, predicate.right
        operator = OPPOSITE[operator] if negated else operator
        if isinstance(left, Constant):
            operator, left, right = MIRRORED[operator], right, left
        is_time = kind_of(left) is Kind.TIME or (isinstance(right, Constant) and isinstance(right.value, datetime))
        other = _value_of(left, right.value) if isinstance(right, Constant) else self.name(right)
        return f"{self.name(left)} is {(_TIME_RELATIONS if is_time else _RELATIONS)[operator]}{other}"

    def _one_of(self, predicate: OneOf, negated: bool) -> str:
        options = [_value_of(predicate.expression, value) for value in dict.fromkeys(predicate.values)]
        if not options:
            return f"{self.name(predicate.expression)} is {'anything' if negated else 'in an empty list'}"
        return f"{self.name(predicate.expression)} is {'not ' * negated}{listing(options, 'or')}"


def portion(part: Expression) -> tuple[str, Aggregate] | None:
    """Recognises a narrowed aggregate over the same one unnarrowed: "percentage" or "fraction", and the former."""
    hundred = Constant(100)
    match part:
        case Arithmetic("/", Aggregate() as some, whole) if some.where and replace(some, where=None) == whole:
            return "fraction", some
        case Arithmetic("*", left, right) if hundred in (left, right):
            found = portion(right if left == hundred else left)
            return ("percentage", found[1]) if found and found[0] == "fraction" else None
    return None


def applied(function: str, name: str, kind: Kind) -> str:
    """Such as "total price" and "latest order date"; "sum of order total" where "total" would stutter."""
    word = (_TIME_FUNCTIONS.get(function) if kind is Kind.TIME else None) or FUNCTIONS[function]
    if word in name.split():
        return f"sum of {plural(name) if name.endswith(word) else name}" if function == "sum" else f"{word} of {name}"
    return f"{word} {name}"


def _value_of(subject: Expression, value: Scalar) -> str:
    if isinstance(subject, Bucket) and isinstance(value, int):
        names = {"weekday": WEEKDAYS, "month_of_year": MONTHS}.get(subject.unit, ())
        if 1 <= value <= len(names):
            return names[value - 1]
    return literal(bool(value) if kind_of(subject) is Kind.BOOLEAN and value in (0, 1) else value)


def bucket_name(bucket: Bucket) -> str:
    if bucket.week_start != 1:
        return f"week (from {WEEKDAYS[bucket.week_start - 1]})"
    return f"fiscal {bucket.unit}" if bucket.year_start != 1 else UNITS.get(bucket.unit, bucket.unit)
