"""Work out a column's kind and statistics from a sample of its cells."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from core.catalog.formatted import number_format
from core.catalog.stand_ins import remove_stand_ins
from core.catalog.times import Times, is_named_like_time, moment_of, native_times, times_from_numbers, times_from_text
from core.ir.schema import Column, Kind
from core.ir.storage import Encoding
from core.text.identifiers import split_identifier

FEW_VALUES = 50  # kinds other than text keep their values up to this many
LONGEST_VALUE = 200  # longer text is prose, which nobody types whole

_PLACEHOLDERS = ("", " ", "NULL", "null", "Null")
_NUMBER_PLACEHOLDERS = ("NA", "N/A", "n/a", "None", "NaN", "nan", "inf", "-", "\\N", "nil")
_NUMBER = re.compile(r" *[-+]?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+) *", re.ASCII)
_NUMBER_TYPES = frozenset({int, float, Decimal})
_CODE_WORDS = frozenset("zip zipcode postal postcode phone telephone fax mobile isbn ssn".split())
_FLAG_PREFIXES = frozenset("is has have had was can should does did allow allows needs if".split())
_FLAG_WORDS = frozenset(
    "flag flg yn ind indicator bool active inactive paid valid public private visible hidden current primary default "
    "open sold complete success premium admin available online free test internal won sent read done fraud".split()
)
_NOT_FLAG_WORDS = frozenset("id key num number count qty quantity total amount speed seed bed".split())


def profile_column(column: Column, cells: Sequence[Any], *, complete: bool, most_values: int) -> Counter[Any]:
    """Fill in `column`, whose kind is the declared one so far, and count its values.

    `complete` says that the cells are all that the table has.
    """
    try:
        counts = Counter(cells)
    except TypeError:  # lists and dictionaries
        column.kind = Kind.OTHER
        column.null_share = sum(cell is None for cell in cells) / len(cells)
        return Counter()
    counts.pop(None, None)
    seen = [text for text in _PLACEHOLDERS + _NUMBER_PLACEHOLDERS if text in counts]
    for text in _PLACEHOLDERS:
        counts.pop(text, None)
    if counts:
        _decide_kind(column, counts)
    if column.kind is Kind.TIME and remove_stand_ins(column, counts):
        _measure_times_again(column, counts)
    if column.kind is Kind.TEXT:
        merge_padded(column, counts)
    if column.encoding is not Encoding.FORMATTED:  # which reads all that is no number as missing
        column.placeholders = tuple(text for text in seen if text not in counts)
    if column.encoding is Encoding.PADDED and " " in column.placeholders:
        column.placeholders = tuple(dict.fromkeys(text.strip() for text in column.placeholders))
    if column.placeholders and column.kind is Kind.NUMBER:
        column.stored_as_text = True
    filled = counts.total()
    column.null_share = 1 - filled / len(cells) if cells else 0.0
    column.unique = filled > 0 and len(counts) == filled
    column.distinct = len(counts) if complete else _estimate_distinct(counts, len(cells), column.table.rows)
    _keep_values(column, counts, complete, most_values)
    return counts


def is_placeholder(value: object) -> bool:
    """Whether it is text that stands for a missing value."""
    return value in _PLACEHOLDERS


def _decide_kind(column: Column, counts: Counter[Any]) -> None:
    types = set(map(type, counts))
    if column.encoding is Encoding.INTERVAL:
        _set_numbers(column, [value.total_seconds() for value in counts if isinstance(value, timedelta)] or [0.0])
        _respell(counts, lambda value: value.total_seconds() if isinstance(value, timedelta) else None)
    elif column.encoding is Encoding.MONEY:
        if written := number_format(list(map(str, counts))):
            _respell(counts, written.read)
            _set_numbers(column, list(counts))
    elif types == {bool}:
        column.kind = Kind.BOOLEAN
    elif any(issubclass(each, date) for each in types):  # "infinity" and "0000-00-00" arrive as text
        _set_times(column, native_times([value for value in counts if isinstance(value, date)]))
    elif types <= _NUMBER_TYPES:
        _decide_for_numbers(column, list(counts))
    elif types <= _NUMBER_TYPES | {str}:
        if column.kind is not Kind.OTHER:
            _decide_for_text(column, counts)
    elif types & {bytes, memoryview, bytearray, tuple} and str not in types:
        column.kind = Kind.OTHER


def _decide_for_numbers(column: Column, values: list[Any]) -> None:
    numbers = list(filter(math.isfinite, map(float, values)))
    if not numbers:
        column.kind = Kind.NUMBER
        return
    if isinstance(values[0], int | Decimal) and _is_flag(column, column.kind, numbers, {0, 1}):
        column.kind = Kind.BOOLEAN
    elif times := times_from_numbers(numbers, column.name, declared=column.kind is Kind.TIME):
        _set_times(column, times)
    else:
        _set_numbers(column, numbers)


def _decide_for_text(column: Column, counts: Counter[Any]) -> None:
    declared = column.kind
    column.kind = Kind.TEXT
    if "enum" in column.declared_type.lower():
        return
    missing = set(_NUMBER_PLACEHOLDERS)
    texts = [value for value in counts if isinstance(value, str) and value not in missing]
    numbers = [float(value) for value in counts if not isinstance(value, str) and math.isfinite(value)]
    expected = declared is Kind.TIME or is_named_like_time(column.name)
    if texts and not numbers and _is_flag(column, declared, texts, {"0", "1"}):
        column.kind, column.stored_as_text = Kind.BOOLEAN, True
    elif len(texts) > 20 * len(numbers) and (times := times_from_text(texts, expected=expected)):
        _set_times(column, times)
        column.stored_as_text = declared is not Kind.TIME or times.format is not None
    elif len(numbers) > 20 * len(texts) or (
        (texts or numbers) and all(map(_NUMBER.fullmatch, texts)) and not _is_named_like_code(column.name)
    ):
        _set_numbers(column, numbers + [float(text) for text in texts if _NUMBER.fullmatch(text)])
        column.stored_as_text = True
    elif texts and not _is_named_like_code(column.name) and (written := number_format(texts, beside=numbers)):
        _respell(counts, written.read)
        _set_numbers(column, list(counts))
        column.encoding, column.rewrites, column.unit = Encoding.FORMATTED, written.rewrites, written.unit
    else:
        return
    for text in _NUMBER_PLACEHOLDERS:
        counts.pop(text, None)


def merge_padded(column: Column, counts: Counter[Any]) -> None:
    """Count 'Legal' and 'Legal ' as one, if both occur."""
    padded = [text for text in counts if isinstance(text, str) and (text[:1] == " " or text[-1:] == " ")]
    trimmed = {text.strip(" ") for text in padded}
    are_split = len(trimmed) < len(padded) or any(text in counts for text in trimmed)
    if column.encoding is Encoding.PADDED or (are_split and column not in column.table.key):
        column.encoding = Encoding.PADDED
        _respell(counts, lambda value: str(value).strip(" ") or None)


def _respell(counts: Counter[Any], read: Callable[[Any], Any]) -> None:
    """Count what `read` makes of each value, and drop those of which it makes None."""
    stored = list(counts.items())
    counts.clear()
    for value, count in stored:
        if (meant := read(value)) is not None:
            counts[meant] += count


def _measure_times_again(column: Column, counts: Counter[Any]) -> None:
    if not counts:
        column.minimum = column.maximum = None
    elif not any(isinstance(value, str | date) for value in counts):
        return  # the times made from numbers passed over them already
    elif moments := [moment for value in counts if (moment := moment_of(value, column.time_format))]:
        _set_times(column, Times(moments, column.time_format))


def _set_numbers(column: Column, numbers: list[float]) -> None:
    column.kind = Kind.NUMBER
    column.minimum, column.maximum = min(numbers), max(numbers)
    column.whole_numbers = all(map(float.is_integer, numbers))


def _set_times(column: Column, times: Times) -> None:
    column.kind = Kind.TIME
    column.time_format = times.format
    column.minimum, column.maximum = min(times.moments), max(times.moments)
    column.has_time_of_day = any(moment.time() != time.min for moment in times.moments)


def _is_named_like_code(name: str) -> bool:
    return not _CODE_WORDS.isdisjoint(split_identifier(name))


def _is_flag(column: Column, declared: Kind, values: Sequence[object], flag_values: set[object]) -> bool:
    if len(values) > 2 or not flag_values.issuperset(values) or column in column.table.key:
        return False
    return declared is Kind.BOOLEAN or _is_named_like_flag(column.name)


def _is_named_like_flag(name: str) -> bool:
    words = split_identifier(name)
    if not words or not _NOT_FLAG_WORDS.isdisjoint(words):
        return False
    return not _FLAG_PREFIXES.isdisjoint(words) or words[-1] in _FLAG_WORDS or words[-1].endswith(("ed", "able"))


def _estimate_distinct(counts: Counter[Any], sampled: int, rows: int) -> int:
    """Haas and Stokes's estimator: values seen once stand for others that were not seen."""
    filled = counts.total()
    if not filled or rows <= sampled:
        return len(counts)
    seen_once = list(counts.values()).count(1)
    return round(filled * len(counts) / (filled - seen_once + seen_once * sampled / rows))


def _keep_values(column: Column, counts: Counter[Any], complete: bool, most_values: int) -> None:
    if column.kind is Kind.TEXT:
        common = list(map(str, sorted(counts, key=counts.__getitem__, reverse=True)[:most_values]))
        column.values = tuple([text for text in common if len(text) <= LONGEST_VALUE and "\ufffd" not in text])
    elif column.kind is not Kind.OTHER and len(counts) <= FEW_VALUES:
        column.values = tuple(_plain(value) for value, _ in counts.most_common())
    elif column.kind is Kind.NUMBER and column.stored_as_text and column.whole_numbers:
        column.values = tuple(_plain(value) for value, _ in counts.most_common(most_values))
    column.all_values_known = complete and column.kind is not Kind.OTHER and len(column.values) == len(counts)


def _plain(value: Any) -> str | int | float | bool:
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    return value if isinstance(value, str | int | float) else str(value)
