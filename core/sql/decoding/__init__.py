"""A column's value from what the warehouse stores, so that the rest of a query can treat it as plain."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, time, timedelta

from core.ir.schema import Column, Kind
from core.ir.storage import Encoding, JsonField, TypedReference
from core.sql.decoding.documents import json_text
from core.sql.dialects import Dialect
from core.sql.tree import Sql, all_of, call, case, cast, compare, extract, is_in, number, text

Stored = Callable[[Column], Sql]

_DAY = timedelta(days=1)


def decoded(dialect: Dialect, column: Column, stored: Stored) -> Sql:
    source = column.made_from
    if isinstance(source, TypedReference):
        kind, id = (decoded(dialect, column.table.column(name), stored) for name in (source.type, source.id))
        return case(compare("=", kind, dialect.string(source.value)), id)
    value = _json_field(dialect, column, source, stored) if source else stored(column)
    match column.encoding:
        case Encoding.PADDED:
            return call("TRIM", dialect.plain_text(value, column))
        case Encoding.FORMATTED:
            for old, new in column.rewrites:
                value = call("REPLACE", value, dialect.string(old), dialect.string(new))
            return dialect.parse_number(value, column)
        case Encoding.MONEY:
            return cast(value, "NUMERIC")
        case Encoding.INTERVAL:
            return extract("EPOCH", value)
    return _without_stand_ins(dialect, column, value) if column.early_stand_ins or column.late_stand_ins else value


def _json_field(dialect: Dialect, column: Column, field: JsonField, stored: Stored) -> Sql:
    # The document may be hidden, and so not among the table's columns.
    value = json_text(dialect, stored(Column(column.table, field.document, Kind.OTHER)), field.keys)
    if column.stored_as_text or column.kind is Kind.TEXT or column.encoding is Encoding.FORMATTED:
        return value
    if column.kind is Kind.BOOLEAN:
        is_true, is_false = (is_in(value, [text(word), text(digit)]) for word, digit in (("true", "1"), ("false", "0")))
        return case(is_true, 1, case(is_false, 0))
    return dialect.parse_number(value, column)


def _without_stand_ins(dialect: Dialect, column: Column, value: Sql) -> Sql:
    early, late = column.early_stand_ins, column.late_stand_ins
    if column.time_format or column.stored_as_text:
        for each in (*early, *late):
            value = call("NULLIF", value, dialect.string(each) if isinstance(each, str) else number(each))
        return value
    # A day to spare, since the session's time zone may move a stand-in.
    bounds = [compare(">=", value, dialect.moment(max(map(_day, early)) + 2 * _DAY, column))] if early else []
    bounds += [compare("<", value, dialect.moment(min(map(_day, late)) - _DAY, column))] if late else []
    return case(all_of(bounds), value)


def _day(stand_in: str | int) -> datetime:
    return datetime.combine(datetime.fromisoformat(str(stand_in)), time.min)
