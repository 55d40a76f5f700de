"""The currency of each amount: one for all rows, or a column where rows differ."""

from dataclasses import replace

from core.ir.query import Field, Step
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import Words, ends_with, mentions, phrases, spells
from core.semantics.infer.survey import Survey, for_each_table

_CODE_LENGTH = 3


@for_each_table
def find_currencies(survey: Survey, table: Table) -> None:
    attributes = (survey.draft.attributes[column] for column in table.columns)
    amounts = [each for each in attributes if each.unit.money and not each.unit.currency]
    sources = _sources(survey, table) if amounts else []
    for amount in amounts:
        words = survey.words[amount.column]
        source = _source_for(survey, words, sources)
        if source is None:
            continue
        held = source.column
        if held.distinct > 1:
            survey.state(amount.column, f"{held.id} differs between rows", currency=_readable(survey, source))
        elif code := _only_code(_readable(survey, source).column):
            survey.state(amount.column, f"{held.id} is always {code}", unit=replace(amount.unit, currency=code))


def _sources(survey: Survey, table: Table) -> list[Field]:
    """A line is in the currency of its whole."""
    own = [Field((), column) for column in _currency_columns(survey, table)]
    whole = survey.draft.entities[table].whole
    if own or whole is None:
        return own
    return [Field((Step(whole, True),), column) for column in _currency_columns(survey, whole.parent[0].table)]


def _currency_columns(survey: Survey, table: Table) -> list[Column]:
    return [
        column
        for column in table.columns
        if column.distinct and (ends_with(survey.words[column], "currency column") or _holds_codes(survey, column))
    ]


def _holds_codes(survey: Survey, column: Column) -> bool:
    if spells(survey.words[column][-3:], "currency column"):
        return True
    return 1 < len(column.values) == column.distinct and all(
        str(value).lower() in phrases("currency") for value in column.values
    )


def _source_for(survey: Survey, words: Words, sources: list[Field]) -> Field | None:
    """`cost_currency` goes with `cost_price`; a converted amount goes with no plain currency."""

    def shared(source: Field) -> int:
        return len(set(words).intersection(survey.words[source.column]))

    best = max(sources, key=lambda source: (shared(source), -len(survey.words[source.column])), default=None)
    return None if best is None or (mentions(words, "home currency") and not shared(best)) else best


def _readable(survey: Survey, source: Field) -> Field:
    """The code in the table of currencies, where the row holds only its id."""
    join = survey.references.get(source.column)
    if join is None or source.column.kind is Kind.TEXT:
        return source
    texts = (column for column in join.parent[0].table.columns if column.kind is Kind.TEXT and column.values)
    code = next((column for column in texts if all(len(str(v)) == _CODE_LENGTH for v in column.values)), None)
    return Field((*source.path, Step(join, True)), code) if code else source


def _only_code(column: Column) -> str:
    code = str(column.values[0]) if len(column.values) == 1 else ""
    return code.upper() if len(code) == _CODE_LENGTH and code.isalpha() else ""
