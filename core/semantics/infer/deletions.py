"""Rows that were deleted or archived, and are still in the table."""

from core.ir.query import Field, Missing, Not, OneOf, Or
from core.ir.schema import Column, Table
from core.semantics.infer.lexicon import Words, ends_with, phrases, spells, without
from core.semantics.infer.markers import flag_is, holds, leave_out_marked, says
from core.semantics.infer.plumbing import is_load_stamp
from core.semantics.infer.survey import Survey, for_each_table, inferred, raw_words
from core.semantics.model import Exclusion, RowRule


@for_each_table
def find_deletions(survey: Survey, table: Table) -> None:
    head = survey.head(table)
    for column in table.columns:
        if says(survey, column, "deleted"):
            is_plain = says(survey, column, "plainly deleted")
            # What was sold stays sold when the product leaves the catalogue.
            is_goods = _holds_goods(head) and not is_load_stamp(column)
            if is_plain or _is_bookkeeping(survey, table):
                leave_out_marked(survey, column, Exclusion.DELETED, certain=is_plain, spares_history=is_goods)
        elif says(survey, column, "archived"):
            _leave_out_archived(survey, column)
        elif survey.words[column] == ("active",) and _archives_by_flag(table):
            _leave_out_inactive(survey, column)
        elif survey.own_words[column] in (("status",), ("state",)) and _is_bookkeeping(survey, table):
            _leave_out_values(column, "deleted status", survey)
        elif _is_change_kind(column):
            _leave_out_values(column, "deleting change", survey)


def _holds_goods(head: Words) -> bool:
    """`items` are goods, and `order_items` are not."""
    return ends_with(head, "goods") and (len(head) == 1 or not ends_with(head, "line"))


def _is_bookkeeping(survey: Survey, table: Table) -> bool:
    """Whether an application or a loader stamps the rows. Elsewhere "removed" may be what the table is about."""
    stamps = {"created", "create", "updated", "modified", "inserted"}
    return any(is_load_stamp(column) or not stamps.isdisjoint(survey.words[column]) for column in table.columns)


def _leave_out_archived(survey: Survey, column: Column) -> None:
    """An archived order still happened, and an archived project still counts as one. HubSpot archives to delete."""
    table = column.table
    head = survey.head(table)
    if any(raw_words(each)[0] == "property" and "hs" in raw_words(each) for each in table.columns):
        leave_out_marked(survey, column, Exclusion.DELETED)
    elif (ends_with(head, "party") or ends_with(head, "goods")) and _is_bookkeeping(survey, table):
        leave_out_marked(survey, column, Exclusion.DELETED, certain=False, spares_history=True)


def _archives_by_flag(table: Table) -> bool:
    return phrases("archiving framework") <= {" ".join(raw_words(column)) for column in table.columns}


def _is_change_kind(column: Column) -> bool:
    is_a_tools = column.name.startswith("_") or "cdc" in raw_words(column)
    return is_a_tools and spells(without(raw_words(column), "filler"), "change kind")


def _leave_out_inactive(survey: Survey, column: Column) -> None:
    keep = flag_is(survey, column, True, or_missing=False)
    if keep is not None and holds(survey, column, True):
        basis = inferred("the application hides the rows that are not active", certain=False)
        rule = RowRule(Exclusion.DELETED, keep, basis, spares_history=True, is_idle=not holds(survey, column, False))
        survey.draft.add_rule(column.table, rule)


def _leave_out_values(column: Column, name: str, survey: Survey) -> None:
    gone = tuple(value for value in column.values if str(value).lower().replace("_", " ") in phrases(name))
    if gone and len(gone) < column.distinct:
        field = Field((), column)
        keep = Or((Not(OneOf(field, gone)), Missing(field)))
        survey.draft.add_rule(column.table, RowRule(Exclusion.DELETED, keep, inferred(f"{column.name} is {gone[0]}")))
