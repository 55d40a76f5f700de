"""Columns and tables that serve a loader or a framework, or that say nothing."""

from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import ends_with, mentions, spells, without_suffix
from core.semantics.infer.survey import Survey, for_each_table, raw_words
from core.semantics.model import EntityKind, Role

_ROWS_THAT_SHOW_A_CONSTANT = 20
_LONGEST_FRAMEWORK_NAME = 4


@for_each_table
def find_plumbing(survey: Survey, table: Table) -> None:
    words = raw_words(table)
    if any(spells(words[:size], "framework") for size in range(1, _LONGEST_FRAMEWORK_NAME + 1)):
        survey.state(table, "a framework or a loader keeps a table of this name", kind=EntityKind.PLUMBING)
    for column in table.columns:
        if evidence := _by_name(survey, column) or _by_contents(survey, column):
            survey.state(column, evidence, role=Role.PLUMBING)


def is_load_stamp(column: Column) -> bool:
    words = raw_words(column)
    return spells(words[:1], "loader") or spells(words[:2], "loader") or mentions(words, "load stamp")


def is_edit_stamp(survey: Survey, column: Column) -> bool:
    """When, or by whom, the row was last written. `status_changed_at` is about the business."""
    rest = [word for word in survey.own_words[column] if word not in ("last", "date", "hs", "row", "record", "sys")]
    is_about_a_moment = column.kind is Kind.TIME or column in survey.references or "by" in rest or "uid" in rest
    return is_about_a_moment and (spells(tuple(rest[:1]), "edit") or spells(survey.words[column][:2], "edit"))


def _by_name(survey: Survey, column: Column) -> str:
    words = survey.words[column]
    if column.table.key == (column,) and not is_load_stamp(column):
        return ""
    is_private = column.name.startswith("_") and column not in survey.references and words != ("id",)
    if is_private or (is_load_stamp(column) and not _is_a_figure(survey, column)):
        return "a loader writes it"
    if is_edit_stamp(survey, column):
        return "it records the last edit"
    if mentions(words, "audit") and (
        "uid" in words or (column not in survey.references and _is_audited(survey, column))
    ):
        return "it records who wrote the row"
    if ends_with(without_suffix(words, "time suffix"), "machinery") and not _is_a_figure(survey, column):
        return "only the application reads it"
    if len(words) > 1 and spells(words[:1], "language") and column.kind is Kind.TEXT:
        return "it is a translation"
    return ""


def _is_audited(survey: Survey, column: Column) -> bool:
    return column.distinct <= 1 or any(is_edit_stamp(survey, other) for other in column.table.columns)


def _is_a_figure(survey: Survey, column: Column) -> bool:
    """Such as `tons_loaded` or `input_tokens`."""
    is_tool = spells(raw_words(column)[:1], "loader") or spells(survey.words[column], "machinery")
    return survey.role(column) is Role.QUANTITY and not is_tool


def _by_contents(survey: Survey, column: Column) -> str:
    rows = column.table.rows
    if rows and column.null_share == 1:
        return "it is empty"
    if rows < _ROWS_THAT_SHOW_A_CONSTANT or column.distinct != 1 or column.null_share:
        return ""
    if column.table.is_sampled and survey.role(column) is Role.TIME:  # the sample may be one day's rows
        return ""
    if survey.role(column) is Role.QUANTITY and column.maximum:  # a quantity of 1 on every line still adds up
        return ""
    return "every row holds the same value"
