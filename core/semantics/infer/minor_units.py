"""Money that is stored in cents or in millionths."""

from collections import defaultdict
from dataclasses import replace

from core.ir.schema import Column, Table
from core.semantics.infer.lexicon import mentions, phrases, runs, spells
from core.semantics.infer.survey import Survey, raw_words
from core.semantics.model import Role

_CENTS = 100
_MICROS = 1_000_000
_SIGNS_THAT_PROVE = 2
_CURRENCIES_WITHOUT_CENTS = frozenset({"jpy", "krw", "vnd", "clp", "isk"})


def find_minor_units(survey: Survey) -> None:
    by_source: dict[str | None, list[Table]] = defaultdict(list)
    for table in survey.tables:
        by_source[table.schema].append(table)
        for column in survey.having(table, Role.QUANTITY):
            _scale_by_name(survey, column)
    for tables in by_source.values():
        _scale_by_convention(survey, tables)


def _scale_by_name(survey: Survey, column: Column) -> None:
    words, unit = survey.words[column], survey.draft.attributes[column].unit
    if unit.money and mentions(words, "cents"):
        currency = "GBP" if "pence" in survey.spoken_words[column] else unit.currency
        survey.state(column, "its name says cents", scale=_CENTS, unit=replace(unit, currency=currency))
    elif unit.money and mentions(words, "micros"):
        survey.state(column, "its name says millionths", scale=_MICROS)


def _scale_by_convention(survey: Survey, tables: list[Table]) -> None:
    """Payment processors count in cents without saying so. A fraction anywhere in a table shows that it does not."""
    signs = {table: _signs(table) for table in tables}
    seen = sorted(set().union(*signs.values()))
    if not seen:
        return
    money = {table: _unscaled_money(survey, table) for table in tables}
    says_cents = any(survey.draft.attributes[column].scale != 1 for table in tables for column in table.columns)
    is_usual = not says_cents and all(_is_declared_whole(column) for columns in money.values() for column in columns)
    evidence = f"whole amounts beside a payment processor's columns ({', '.join(seen[:3])})"
    for table, columns in money.items():
        exact = [column for column in columns if "decimal" not in survey.words[column]]
        if not all(column.whole_numbers for column in exact) or _has_no_cents(survey, table):
            continue
        is_signed = bool(signs[table]) and all(map(_is_declared_whole, exact))
        if is_signed or _has_processor_currency(survey, table) or (is_usual and _is_billing(survey, table, signs)):
            for column in columns:
                survey.state(column, evidence, certain=len(seen) >= _SIGNS_THAT_PROVE, scale=_CENTS)


def _is_billing(survey: Survey, table: Table, signs: dict[Table, frozenset[str]]) -> bool:
    """Other tables in the schema may come from another system."""
    parents = [join.parent[0].table for join in survey.parents[table]]
    children = [join.child[0].table for join in survey.children[table]]
    return any(signs.get(each) or _currencies(survey, each) for each in (table, *parents, *children))


def _is_declared_whole(column: Column) -> bool:
    """A decimal column whose amounts happen to be round has room for cents. Snowflake writes `NUMBER(38, 0)`."""
    declared = column.declared_type.lower().replace(" ", "")
    return column.whole_numbers and ("int" in declared or declared.endswith(",0)") or column.stored_as_text)


def _signs(table: Table) -> frozenset[str]:
    return phrases("minor unit sign") & frozenset().union(*(runs(raw_words(column)) for column in table.columns))


def _unscaled_money(survey: Survey, table: Table) -> list[Column]:
    attributes = (survey.draft.attributes[column] for column in table.columns)
    money = (each.column for each in attributes if each.unit.money and each.scale == 1 and not each.unit.currency)
    return [column for column in money if not mentions(survey.words[column], "never in cents")]


def _currencies(survey: Survey, table: Table) -> list[str]:
    return [
        str(value)
        for column in table.columns
        if spells(survey.words[column], "currency column")
        for value in column.values
    ]


def _has_processor_currency(survey: Survey, table: Table) -> bool:
    """Stripe alone writes `usd`."""
    return any(value.islower() for value in _currencies(survey, table))


def _has_no_cents(survey: Survey, table: Table) -> bool:
    found = {value.lower() for value in _currencies(survey, table)}
    return bool(found) and found <= _CURRENCIES_WITHOUT_CENTS
