"""What each figure is in, and whether adding it up means anything."""

from typing import cast

from core.ir.query import DurationUnit
from core.ir.schema import Column, Table
from core.semantics.infer.lexicon import Words, ends_with, mentions, phrases, spells
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import Role, Unit

_DURATIONS = ("second", "minute", "hour", "day", "week", "month", "year")
_SHORT_DURATIONS = {"sec": "second", "min": "minute", "hr": "hour"}
_LARGEST_PERCENT = 100
_STORED_UNITS = {"second": Unit(duration="second"), "%": Unit(percent=True)}
_CURRENCY_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "₹": "INR"}


@for_each_table
def find_units(survey: Survey, table: Table) -> None:
    for column in survey.having(table, Role.QUANTITY):
        unit = _unit(survey, column)
        if unit != Unit():
            survey.state(column, "its name and its range say so", unit=unit)
        if unit.percent or unit.fraction or _is_a_rate(survey, column):
            survey.state(column, "it is a price, a rate or a score", adds_up=False)


def _unit(survey: Survey, column: Column) -> Unit:
    if column.unit:
        return _STORED_UNITS.get(column.unit) or Unit(money=True, currency=_currency(column.unit))
    words = survey.words[column]
    low, high = column.minimum, column.maximum
    is_small = isinstance(low, float) and isinstance(high, float) and -1 <= low <= high <= 1 and low != high
    is_a_fraction = is_small and not column.whole_numbers
    if mentions(words, "percent"):
        return Unit(fraction=True) if is_a_fraction else Unit(percent=True)
    if ends_with(words, "proportion") and is_a_fraction and not mentions(words, "not money"):
        return Unit(fraction=True)
    if ends_with(words, "proportion") and is_a_fraction and words[-1] in ("probability", "ratio", "rate"):
        return Unit(fraction="exchange" not in words)
    if words[-1] in ("probability", "likelihood") and isinstance(high, float) and high <= _LARGEST_PERCENT:
        return Unit(percent=True)
    if _is_money(survey, column):
        return Unit(money=True, currency=next((word.upper() for word in words if word in phrases("currency")), ""))
    return Unit(duration=_duration(words))


def _currency(written: str) -> str:
    return _CURRENCY_SIGNS.get(written, written if written.isalpha() and written.isupper() else "")


def _is_money(survey: Survey, column: Column) -> bool:
    words = survey.words[column]
    if any(mentions(words, name) for name in ("currency", "cents")) and "rate" not in words:
        return True
    if ends_with(words, "price") or (spells(words[:1], "price") and words[-1] == "unit"):
        return True
    if "per" in words:
        words = words[: words.index("per")]
    is_a_proportion = words[-1:] == ("rate",) and not ends_with(words, "money")
    if is_a_proportion or (mentions(words, "not money") and not mentions(words, "price")):
        return False
    if ends_with(words, "not money"):
        return False
    if mentions(words, "money"):
        return not _counts_things(survey, column)
    return _is_a_bare_total(survey, column, words)


def _counts_things(survey: Survey, column: Column) -> bool:
    """Small whole numbers of `payments` or `refunds` are a count."""
    is_plural = survey.spoken_words[column][-1] != survey.words[column][-1]
    is_small = isinstance(column.maximum, float) and column.maximum < _LARGEST_PERCENT
    return is_plural and column.whole_numbers and is_small


def _is_a_bare_total(survey: Survey, column: Column, words: Words) -> bool:
    """`total` or `net`, in a table of orders or beside other money."""
    is_telling = mentions(words[1:] if words[:1] == ("total",) else words, "maybe money") and not column.whole_numbers
    if not ends_with(words, "maybe money") and not is_telling:
        return False
    table = column.table
    if survey.own_words[column] == ("value",) and not ends_with(survey.head(table), "occurrence"):
        return False
    is_about_money = mentions(survey.subjects[table], "occurrence") or mentions(words, "occurrence")
    return is_about_money or any(mentions(survey.words[other], "money") for other in table.columns)


def _duration(words: Words) -> DurationUnit | None:
    if "per" in words or "kilowatt" in words:
        return None
    is_short = words[-1] != "min" or mentions(words, "lasting")  # else a minimum
    last = _SHORT_DURATIONS.get(words[-1], words[-1]) if is_short else words[-1]
    found = last if last in _DURATIONS else next((word for word in words if word in _DURATIONS), None)
    is_a_window = any(word.isdigit() for word in words)  # `orders_last_30_days`
    return None if is_a_window else cast("DurationUnit | None", found)


def _is_a_rate(survey: Survey, column: Column) -> bool:
    words = survey.words[column]
    if "shares" in survey.spoken_words[column]:  # a number of them, unlike a share
        return False
    if not mentions(words[:-1] if words[-1] == "min" and _duration(words) else words, "not additive"):
        return False
    if mentions(words, "whole line") and not mentions(words, "percent"):
        return False
    is_paid_once = survey.own_words[column][-1] == "price" and any(
        ends_with(survey.head(column.table), name) for name in ("occurrence", "charge line")
    )
    is_multiplied = any(survey.words[other][-1] in ("quantity", "amount") for other in column.table.columns)
    return not is_paid_once or is_multiplied or "unit" in words
