"""Rows that would count twice beside the others: a report's totals, and budgets among actual figures."""

from core.ir.query import Field, Missing, Not, OneOf, Or
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import phrases
from core.semantics.infer.survey import Survey, for_each_table, inferred
from core.semantics.model import EntityKind, Exclusion, Role, RowRule

_SUMMED_KINDS = (EntityKind.REPORT, EntityKind.SNAPSHOT, EntityKind.NAME_VALUE)
_MOST_SCENARIOS = 8


@for_each_table
def find_subtotals(survey: Survey, table: Table) -> None:
    if not survey.having(table, Role.QUANTITY):
        return
    entity = survey.draft.entities[table]
    for column in survey.having(table, Role.CATEGORY):
        if column.kind is not Kind.TEXT:
            continue
        field = Field((), column)
        totals, actuals = _values(column, "total row"), _values(column, "actual")
        is_a_breakdown = entity.kind in _SUMMED_KINDS and column in entity.grain
        if totals and is_a_breakdown and column.distinct > len(totals) + 1:
            basis = inferred(f"{column.name} is {totals[0]} on rows that add up the others", certain=False)
            keep = Or((Not(OneOf(field, totals)), Missing(field)))
            survey.draft.add_rule(table, RowRule(Exclusion.DUPLICATE, keep, basis))
        elif actuals and _values(column, "planned") and column.distinct <= _MOST_SCENARIOS:
            basis = inferred(f"{column.name} tells actual figures from planned ones", certain=False)
            survey.draft.add_rule(table, RowRule(Exclusion.OTHER, OneOf(field, actuals), basis))


def _values(column: Column, name: str) -> tuple[str, ...]:
    return tuple(text for text in map(str, column.values[:200]) if text.lower().strip("_() ") in phrases(name))
