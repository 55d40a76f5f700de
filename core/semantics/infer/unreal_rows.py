"""Rows that are no part of the business: tests, robots, drafts and known duplicates."""

from core.ir.query import Field, Missing, OneOf, Or
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import ends_with, phrases, spells
from core.semantics.infer.markers import flag_is, holds, leave_out_marked, says
from core.semantics.infer.survey import Survey, for_each_table, inferred
from core.semantics.model import Exclusion, RowRule

_PATCHY = 0.2  # the share of rows with no value


@for_each_table
def find_unreal_rows(survey: Survey, table: Table) -> None:
    head = survey.head(table)
    for column in table.columns:
        if survey.draft.attributes[column].truth is None:
            if column.kind is Kind.TEXT and spells(survey.words[column], "environment"):
                _keep_production(survey, column)
        elif says(survey, column, "test"):
            # A demo that sales gave, or a test that a pupil sat, is real.
            is_plain = "test" in survey.words[column] or "sandbox" in survey.words[column]
            if _is_patchy(column):
                survey.draft.warnings.append(
                    f"{column.id} is empty on many rows, so test rows are left out only on request."
                )
            elif is_plain or ends_with(head, "party"):
                leave_out_marked(survey, column, Exclusion.TEST, certain=is_plain and "test" not in head)
        elif says(survey, column, "live"):
            _keep_live(survey, column)
        elif _marks_insiders(survey, column):
            leave_out_marked(survey, column, Exclusion.TEST, certain=False)
        elif says(survey, column, "excluded"):
            leave_out_marked(survey, column, Exclusion.OTHER, certain=False)
        elif says(survey, column, "voided"):
            leave_out_marked(survey, column, Exclusion.OTHER)
        elif says(survey, column, "draft") and _holds_money(survey, table):
            leave_out_marked(survey, column, Exclusion.DRAFT, certain=False)
        elif says(survey, column, "duplicate"):
            leave_out_marked(survey, column, Exclusion.DUPLICATE, certain=False)


def _is_patchy(column: Column) -> bool:
    """A flag that nobody keeps up is no standing rule. A loader, though, leaves gaps in flags that are kept."""
    is_loaded = any(other.name.startswith("_") for other in column.table.columns)
    return column.null_share >= _PATCHY and column.distinct > 1 and not is_loaded


def _marks_insiders(survey: Survey, column: Column) -> bool:
    """Where most users are employees, the product is made for them."""
    head = survey.head(column.table)
    if survey.words[column] == ("is", "employee") and head[-1] in ("user", "customer"):
        return bool(column.values) and str(column.values[0]).lower() in phrases("no")
    return says(survey, column, "internal") and (ends_with(head, "party") or ends_with(head, "traffic"))


def _holds_money(survey: Survey, table: Table) -> bool:
    """A draft invoice is owed by nobody, while a draft article is still an article."""
    is_priced = any(survey.draft.attributes[column].unit.money for column in table.columns)
    return is_priced or ends_with(survey.head(table), "takings")


def _keep_live(survey: Survey, column: Column) -> None:
    """An account that has only test rows is being tried out, and they are all that there is to ask about."""
    keep = flag_is(survey, column, True, or_missing=True)
    if keep is not None and holds(survey, column, True):
        is_idle = column.all_values_known and column.distinct == 1
        basis = inferred(f"{column.name} is false on test rows")
        survey.draft.add_rule(column.table, RowRule(Exclusion.TEST, keep, basis, is_idle=is_idle))


def _keep_production(survey: Survey, column: Column) -> None:
    """Only for money and usage: a table of deployments or incidents is about every environment."""
    head = survey.head(column.table)
    live = tuple(value for value in column.values if str(value).lower() in phrases("live environment"))
    tests = [value for value in column.values if str(value).lower() in phrases("test environment")]
    is_business = any(ends_with(head, name) for name in ("party", "traffic", "takings"))
    if is_business and live and tests and len(live) + len(tests) == column.distinct:
        field = Field((), column)
        basis = inferred(f"{column.name} is {tests[0]} on test rows", certain=False)
        survey.draft.add_rule(column.table, RowRule(Exclusion.TEST, Or((OneOf(field, live), Missing(field))), basis))
