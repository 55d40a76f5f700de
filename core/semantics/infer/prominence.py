"""How likely a question is to be about each table and column."""

import math

from core.ir.schema import Column, Table
from core.semantics.infer.lexicon import ends_with, mentions, spells
from core.semantics.infer.survey import Survey, for_each_table, raw_words
from core.semantics.model import EntityKind, Role

_OF_KIND = {
    EntityKind.EVENT: 0.55,
    EntityKind.THING: 0.5,
    EntityKind.SNAPSHOT: 0.5,
    EntityKind.LINE: 0.45,
    EntityKind.REPORT: 0.45,
    EntityKind.NAME_VALUE: 0.4,
    EntityKind.LOOK_UP: 0.25,
    EntityKind.HISTORY: 0.2,
    EntityKind.LINK: 0.15,
    EntityKind.CALENDAR: 0.1,
}
_OF_ROLE = {
    Role.LABEL: 0.8,
    Role.QUANTITY: 0.55,
    Role.CATEGORY: 0.55,
    Role.TIME: 0.45,
    Role.FLAG: 0.45,
    Role.KEY: 0.3,
    Role.TEXT: 0.3,
}
_NEGLIGIBLE = 0.02
_STEP = 0.1  # what one sign of importance is worth
_MOST_REFERENCES = 4  # more tables that point to it add nothing
_DIGITS_OF_A_LARGE_TABLE = 6
_MOST_EXTRA_WORDS = 3


@for_each_table
def weigh_prominence(survey: Survey, table: Table) -> None:
    survey.state(table, "by its kind, size and joins", prominence=_bounded(_of_table(survey, table)))
    for column in table.columns:
        survey.state(column, "by its role, name and contents", prominence=_bounded(_of_column(survey, column)))


def _bounded(value: float) -> float:
    return round(min(1.0, max(_NEGLIGIBLE, value)), 2)


def _of_table(survey: Survey, table: Table) -> float:
    if survey.kind(table) not in _OF_KIND:
        return _NEGLIGIBLE
    referrers = {join.child[0].table for join in survey.children[table]} - {table}
    signs = (
        min(len(referrers), _MOST_REFERENCES) / _MOST_REFERENCES,
        min(1, math.log10(table.rows + 1) / _DIGITS_OF_A_LARGE_TABLE),
        any(survey.draft.attributes[column].unit.money for column in table.columns),
        spells(survey.head(table)[-1:], "central"),
        spells(raw_words(table)[:1], "fact layer") / 2,
        -2 * spells(raw_words(table)[:1], "staging"),
        -2 * (table.rows == 0),
    )
    return _OF_KIND[survey.kind(table)] + _STEP * sum(signs)


def _of_column(survey: Survey, column: Column) -> float:
    role, words = survey.role(column), survey.own_words[column]
    if role is Role.PLUMBING:
        return _NEGLIGIBLE
    time = survey.draft.entities[column.table].time
    signs = (
        4 * (time is not None and time.column is column),
        2 * (role is Role.CATEGORY and ends_with(survey.own_words[column], "usual category")),
        2 * (role is Role.QUANTITY and mentions(words, "main figure")),
        -2 * (role is Role.QUANTITY and mentions(words, "side figure")),
        -2 * ends_with(words, "ordinal"),
        survey.draft.attributes[column].unit.money,
        2 * (column in survey.references),
        -min(len(words) - 1, _MOST_EXTRA_WORDS) / 2,
        -2 * column.null_share,
    )
    return _OF_ROLE[role] + _STEP * sum(signs)
