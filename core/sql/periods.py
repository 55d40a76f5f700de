"""A period as literal bounds, on the bare column wherever its storage allows, so that indexes apply."""

from __future__ import annotations

from datetime import UTC, datetime, time, timedelta

from core.ir.query import DateParts, During, Field
from core.ir.schema import Kind
from core.ir.storage import EPOCH_TICKS
from core.sql.dialects.base import iso
from core.sql.kinds import is_textual
from core.sql.tree import Sql, all_of, any_of, arithmetic, compare, is_null, number, text
from core.sql.values import Values

_TICK = timedelta(microseconds=1)


def during(values: Values, period: During, negated: bool) -> Sql:
    moment = period.time
    if isinstance(moment, Field) and moment.column.kind is Kind.NUMBER:
        moment = DateParts(moment)
    if period.start is None and period.end is None:
        return is_null(values.stored(moment.year if isinstance(moment, DateParts) else moment), not negated)
    if isinstance(moment, DateParts):
        return _on_parts(values, moment, period.start, period.end, negated)
    value, start, end = _on_column(values, moment, period.start, period.end, negated)
    bounds = [] if start is None else [compare("<" if negated else ">=", value, start)]
    bounds += [] if end is None else [compare(">=" if negated else "<", value, end)]
    return any_of(bounds) if negated else all_of(bounds)


def _on_column(
    values: Values, field: Field, start: datetime | None, end: datetime | None, negated: bool
) -> tuple[Sql, Sql | None, Sql | None]:
    column, dialect = field.column, values.dialect
    if start and end and not negated:
        values = values.undecoded(field)  # no stand-in lies in a period, and an index needs the bare column
    if scale := EPOCH_TICKS.get(column.time_format or ""):
        first, last = (number(round(_in_utc(bound).timestamp() * scale)) if bound else None for bound in (start, end))
        return values.epoch(field), first, last
    if column.time_format == "%Y%m%d" and not is_textual(column):
        first, last = (number(_first_day_from(bound)) if bound else None for bound in (start, end))
        return values.stored(field), first, last
    zoned = any(bound and bound.tzinfo for bound in (start, end))
    if zoned and dialect.holds_instants(column):
        first, last = (dialect.zoned_literal(bound) if bound else None for bound in (start, end))
        return values.stored(field), first, last
    if zoned:
        start, end = (bound and _in_utc(bound).astimezone(UTC).replace(tzinfo=None) for bound in (start, end))
    bare = None if column.time_format or is_textual(column) else column
    if any(bound.time() != time() if bound else None for bound in (start, end)):
        first, last = (dialect.instant_literal(bound, bare) if bound else None for bound in (start, end))
        return dialect.instant(values.time(field)), first, last
    # Text such as '' or 'n/a' sorts before or after every date, so the bare text serves only between two bounds.
    if is_textual(column) and not column.time_format and start and end and not negated:
        return values.stored(field), text(iso(start)), text(iso(end))
    first, last = (dialect.moment(bound, bare) if bound else None for bound in (start, end))
    return values.comparable(field), first, last


def _first_day_from(moment: datetime) -> int:
    day = moment if moment.time() == time() else moment + timedelta(days=1)
    return _pack(day.timetuple()[:3])


def _in_utc(moment: datetime) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _on_parts(values: Values, parts: DateParts, start: datetime | None, end: datetime | None, negated: bool) -> Sql:
    """A year, month or day is in the period if any moment of it is."""
    fields = [field for field in (parts.year, parts.month, parts.day) if field]
    bounds = [bound for bound in (start, end) if bound]
    if all(bound.day == 1 and bound.time() == time() for bound in bounds):
        fields = fields[: 1 if all(bound.month == 1 for bound in bounds) else 2]
    columns = [values.numeric(field) for field in fields]
    first = start and start.timetuple()[: len(fields)]
    last = end and (end - _TICK).timetuple()[: len(fields)]
    if first and first == last:
        equalities = [compare("<>" if negated else "=", *pair) for pair in zip(columns, first, strict=True)]
        return any_of(equalities) if negated else all_of(equalities)
    packed = columns[-1]
    for place, column in enumerate(reversed(columns[:-1]), 1):
        packed = arithmetic("+", arithmetic("*", column, 100**place), packed)
    limits = [compare("<" if negated else ">=", packed, _pack(first))] if first else []
    limits += [compare(">" if negated else "<=", packed, _pack(last))] if last else []
    return any_of(limits) if negated else all_of(limits)


def _pack(parts: tuple[int, ...]) -> int:
    """2024, 3, 9 gives 20240309."""
    return int("".join(f"{part:02}" for part in parts))
