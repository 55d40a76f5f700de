"""What the detectors of row rules share: columns that mark rows, and the conditions that keep the others."""

from core.ir.query import Compare, Constant, Field, Missing, Or, Predicate
from core.ir.schema import Column, Kind
from core.semantics.infer.lexicon import spells, without
from core.semantics.infer.survey import Survey, inferred, raw_words
from core.semantics.model import Exclusion, RowRule


def says(survey: Survey, column: Column, name: str) -> bool:
    """Whether the column's name says just this of its own row: `is_deleted`, but not `is_photo_deleted`."""
    if column.kind is not Kind.TIME and column.null_share < 1 and survey.draft.attributes[column].truth is None:
        return False
    words = without(survey.words[column], "filler")
    own = tuple(word for word in words if word not in survey.head(column.table))
    return any(spells(each, name) for each in (words, own, raw_words(column)))


def flag_is(survey: Survey, column: Column, wanted: bool, *, or_missing: bool) -> Predicate | None:
    truth = survey.draft.attributes[column].truth
    if truth is None:
        return None
    equal = Compare("=", Field((), column), Constant(truth[not wanted]))
    return Or((equal, Missing(Field((), column)))) if or_missing else equal


def unmarked(survey: Survey, column: Column) -> Predicate | None:
    """The rows whose flag is not set, or whose date is not filled in."""
    if column.kind is Kind.TIME or (column.null_share == 1 and survey.words[column][-1] in ("at", "on", "date")):
        return Missing(Field((), column))
    return flag_is(survey, column, False, or_missing=True)


def holds(survey: Survey, column: Column, value: bool) -> bool:
    """Whether a row was seen whose flag has this value, or, for a date, that is filled in or not."""
    truth = survey.draft.attributes[column].truth
    if truth is None:
        return column.null_share < 1 if value else column.null_share > 0
    if column.kind is Kind.BOOLEAN:
        seen = any((str(each).lower() in ("1", "true", "t")) == value for each in column.values)
    else:
        seen = truth[not value] in column.values
    return seen or (not value and column.null_share > 0)


def leave_out_marked(
    survey: Survey, column: Column, exclusion: Exclusion, *, certain: bool = True, spares_history: bool = False
) -> None:
    """Where every row is marked, the mark means something else."""
    keep = unmarked(survey, column)
    if keep is None or (column.distinct and not holds(survey, column, False)):
        return
    basis = inferred(f"{column.name} marks them", certain=certain)
    is_idle = bool(column.table.rows) and not column.table.is_sampled and not holds(survey, column, True)
    survey.draft.add_rule(column.table, RowRule(exclusion, keep, basis, spares_history, is_idle))
