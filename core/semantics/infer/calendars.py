"""Tables with a row for each day, through which other tables are dated."""

from core.ir.query import Field
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import ends_with, mentions, spells
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import EntityKind, Role


@for_each_table
def find_calendars(survey: Survey, table: Table) -> None:
    if survey.has_kind(table) or not spells(survey.subjects[table], "calendar"):
        return
    days = [column for column in table.columns if column.kind is Kind.TIME and (column.unique or not table.rows)]
    if not days or any(survey.draft.attributes[column].unit.money for column in table.columns):
        return
    day = min(days, key=lambda column: _unlikeliness(survey, column))
    survey.state(table, "it has one row for each date", kind=EntityKind.CALENDAR, time=Field((), day), label=(day,))
    for column in survey.having(table, Role.QUANTITY, Role.TEXT):
        survey.state(column, "it describes a date", role=Role.CATEGORY)


def _unlikeliness(survey: Survey, column: Column) -> tuple[bool, ...]:
    words = survey.words[column]
    is_encoded = column.time_format is not None and ends_with(words, "key suffix")
    return survey.role(column) is Role.PLUMBING, mentions(words, "aside"), is_encoded
