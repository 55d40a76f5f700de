"""A readable header for each result column, and the part that it plays in a chart."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from core.answer import ColumnRole
from core.ir.query import (
    Aggregate,
    Arithmetic,
    Bin,
    Blank,
    Bucket,
    Case,
    Coalesce,
    Elapsed,
    Expression,
    Field,
    PeriodsApart,
    Query,
    Rounded,
    Rows,
    Series,
    Share,
    Shifted,
    Subquery,
    Window,
)
from core.ir.schema import Kind
from core.ir.sources import origins
from core.ir.walk import paths
from core.sql.english.changes import movement
from core.sql.english.composed import window_header
from core.sql.english.names import capitalised, column_name
from core.sql.english.outline import is_identifier, speaker_for
from core.sql.english.phrases import Speaker, applied, bucket_name, portion
from core.sql.explain import describe
from core.sql.kinds import kind_of
from core.text.identifiers import split_identifier

_VAGUE_NAMES = frozenset({"name", "ID", "title", "code", "description", "type", "label", "total"})
_YEAR_WORDS = frozenset({"year", "yr"})
_CODE_WORDS = frozenset({"zip", "zipcode", "postcode", "postal", "phone", "fax", "month", "day", "quarter", "week"})


def headers(query: Query) -> tuple[str, ...]:
    """Short where that is clear, longer where two would be the same; always all different."""
    speaker = speaker_for(query, describe)
    if query.overall == "count":
        return ("Count",)
    if query.overall:
        last = query.select[-1]
        return (capitalised(applied(query.overall, _short(speaker, last, False), kind_of(last))),)
    has_other_tables = any(path for part in query.select for path in paths(part))
    compared = {
        side: f"{_short(speaker, moved.figure, has_other_tables)} {when}"
        for moved in filter(None, map(movement, query.select))
        for side, when in moved.sides.items()
    }
    short = [
        query.name_of(part) or compared.get(part) or _short(speaker, part, has_other_tables) for part in query.select
    ]
    names = [
        name if short.count(name) == 1 else replace(speaker, about=None).name(part)
        for name, part in zip(short, query.select, strict=True)
    ]
    seen: Counter[str] = Counter()
    numbered = []
    for name in map(capitalised, names):
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(numbered)


def _short(speaker: Speaker, part: Expression, has_other_tables: bool) -> str:
    match part:
        case Aggregate() if part.over is not None:
            return _short(speaker, replace(part, over=None), has_other_tables)
        case Field() if inner := _inner(part):
            query, given = inner
            return query.name_of(given) or _short(speaker_for(query, describe), given, has_other_tables)
        case Window():
            return window_header(part, _short(speaker, part.argument, has_other_tables) if part.argument else "")
        case Bin():
            return f"{_short(speaker, part.value, has_other_tables)} from"
        case Shifted():
            return part.unit
        case PeriodsApart():
            return f"{part.end.unit}s later"
        case Bucket():
            return bucket_name(part)
        case Rounded(value=value) | Coalesce(values=(value, *_)):
            return _short(speaker, value, has_other_tables)
        case Case() if kind_of(part) is Kind.TEXT:
            return "group"
        case Share():
            return "share (%)"
        case Series():
            return "change (%)" if part.kind == "percentage change" else part.kind
        case Elapsed(unit="year", whole=True):
            return "age"
        case Field() if has_other_tables and column_name(part.column) in _VAGUE_NAMES:
            return replace(speaker, about=None).name(part)
        case Aggregate(argument=Arithmetic() as formula) if paths(formula):
            return replace(speaker, about=paths(formula)[0]).name(part)
        case Aggregate(argument=Field() as field) if column_name(field.column) not in _VAGUE_NAMES:
            return replace(speaker, about=field.path).name(part)
        case Arithmetic() if found := portion(part):
            return "share (%)" if found[0] == "percentage" else "share"
        case Arithmetic() if moved := movement(part):
            return "change (%)" if moved.percent else "change"
        case Subquery():
            return headers(part.query)[0]
    return speaker.name(part)


def roles(query: Query) -> tuple[ColumnRole, ...]:
    if query.overall:
        return (_role(query, Aggregate(query.overall, query.select[-1])),)
    return tuple(_role(query, part) for part in query.select)


def _role(query: Query, part: Expression) -> ColumnRole:
    kind = kind_of(part)
    if kind is not Kind.NUMBER:
        return "time" if kind is Kind.TIME else "label"
    match part:
        case Bucket():
            return "time" if part.unit == "year" else "label"
        case Aggregate(function="min" | "max") if not isinstance(part.argument, Rows):
            return _role(replace(query, group_by=()), part.argument)
        case Subquery():
            return roles(part.query)[0]
        case Field() if inner := _inner(part):
            return "label" if part in query.group_by and _role(*inner) == "measure" else _role(*inner)
        case Window(argument=None) if part.function != "count":
            return "label"
        case Shifted():
            return "time"
        case Field():
            words = split_identifier(part.column.name)
            if _holds_years(part, words):
                return "time"
            if is_identifier(part) or (words and words[-1] in _CODE_WORDS and "per" not in words):
                return "label"
    return "label" if part in query.group_by else "measure"


def _inner(field: Field) -> tuple[Query, Expression] | None:
    """What a derived table's column stands for."""
    return next((each for each in origins(field.column) if not isinstance(each[1], Blank)), None)


def _holds_years(field: Field, words: list[str]) -> bool:
    low, high = field.column.minimum, field.column.maximum
    if not isinstance(low, int | float) or not isinstance(high, int | float):
        return not _YEAR_WORDS.isdisjoint(words)
    if not _YEAR_WORDS.isdisjoint(words):
        return 1000 <= high <= 2200
    return field.column.whole_numbers and low >= 1700 and high <= 2100
