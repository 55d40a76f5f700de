"""Give relative dates their values."""

from datetime import datetime, timedelta

from dateutil.relativedelta import relativedelta

from core.ir.query import Compare, Constant, During, Field, Not, Now, Operator, Predicate
from core.ir.schema import Kind
from core.ir.walk import N, Node, rewrite, walk

DAY_SECONDS = 86_400
MIRRORED: dict[Operator, Operator] = {"=": "=", "<>": "<>", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


def bind_clock(node: N, now: datetime, week_start: int = 1) -> N:
    """`node` with each `Now` as it is at `now`."""

    def bound(part: Node) -> Node:
        match part:
            case Now():
                return Constant(_moment(part, now, week_start))
            case Compare(left=Now(), right=Field()):
                return bound(Compare(MIRRORED[part.operator], part.right, part.left))
            case Compare(left=Field() as field, right=Now() as clock) if field.column.kind is Kind.TIME:
                if clock.unit and clock.seconds % DAY_SECONDS == 0:
                    return against_day(part.operator, field, _moment(clock, now, week_start))
        return part

    return rewrite(node, bound) if needs_clock(node) else node


def needs_clock(node: Node) -> bool:
    return any(isinstance(part, Now) for part in walk(node, subqueries=True))


def against_day(operator: Operator, field: Field, day: datetime) -> Predicate:
    """A date stands for its whole day, also where the column has a time of day."""
    after = day + timedelta(days=1) if day.date() < datetime.max.date() else datetime.max
    bounds = {"<": (None, day), "<=": (None, after), ">": (after, None), ">=": (day, None)}
    during = During(field, *bounds.get(operator, (day, after)))
    return Not(during) if operator == "<>" else during


def _moment(clock: Now, now: datetime, week_start: int) -> datetime:
    day = datetime(now.year, now.month, now.day)
    start = {
        None: now.replace(tzinfo=None, microsecond=0),
        "day": day,
        "week": day - timedelta(days=(day.isoweekday() - week_start) % 7),
        "month": day.replace(day=1),
        "quarter": day.replace(day=1, month=day.month - (day.month - 1) % 3),
        "year": day.replace(day=1, month=1),
    }[clock.unit]
    return start + relativedelta(months=clock.months, seconds=clock.seconds)
