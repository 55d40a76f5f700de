"""Tables that keep the old versions of each row beside the current one."""

from datetime import datetime

from core.ir.query import During, Field, Missing, Or, Predicate
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import ends_with, mentions, spells
from core.semantics.infer.markers import flag_is, holds, says
from core.semantics.infer.survey import Survey, for_each_table, inferred, raw_words
from core.semantics.model import Exclusion, Role, RowRule

_NEVER = datetime(2099, 1, 1)  # a version that ends this late has not ended
_SLACK = 1.02  # for rounding in a profile's share of missing values


@for_each_table
def find_versions(survey: Survey, table: Table) -> None:
    key = _repeated_id(survey, table)
    found = _by_flag(survey, table, key) or _by_end(survey, table, key)
    if found is None:
        _keep_current_terms(survey, table)
        return
    column, keep = found
    evidence = f"{column.name} marks the current version" + (f" of each {key.name}" if key else "")
    survey.draft.add_rule(table, RowRule(Exclusion.OLD_VERSION, keep, inferred(evidence)))
    if key:
        survey.state(table, evidence, grain=(key,))
    for each in (column, *_bounds(survey, table, column)):
        survey.state(each, "it tells a row's versions apart", role=Role.PLUMBING)


def _keep_current_terms(survey: Survey, table: Table) -> None:
    """A worker's salaries, of which one is current, do not add up. But the earlier ones are often what is asked for."""
    is_per_parent = any(not join.child[0].unique for join in survey.parents[table])
    if not is_per_parent or not _dates(survey, table, "version start") or not survey.having(table, Role.QUANTITY):
        return
    for column in survey.having(table, Role.FLAG):
        keep = flag_is(survey, column, True, or_missing=False)
        if keep and says(survey, column, "current") and holds(survey, column, True) and holds(survey, column, False):
            basis = inferred(f"{column.name} marks the rows that are in force", certain=False)
            survey.draft.add_rule(table, RowRule(Exclusion.OTHER, keep, basis, spares_history=True))


def _bounds(survey: Survey, table: Table, marker: Column) -> list[Column]:
    """Beside `row_start_date`, a policy's `effective_date` is about the business."""
    bounds = [*_dates(survey, table, "version start"), *_dates(survey, table, "version end")]
    technical = [column for column in bounds if mentions(raw_words(column), "of a version")]
    effective = [column for column in bounds if "effective" in survey.words[column]]
    return technical or (effective if len(effective) > 1 else []) or (bounds if marker in bounds else [])


def _repeated_id(survey: Survey, table: Table) -> Column | None:
    ids = (column for column in table.columns if survey.is_own_id(column) and column.distinct > 1)
    return max((column for column in ids if not column.unique), key=lambda column: column.distinct, default=None)


def _by_flag(survey: Survey, table: Table, key: Column | None) -> tuple[Column, Predicate] | None:
    is_bounded = all(_dates(survey, table, name) for name in ("version start", "version end"))
    is_named_so = ends_with(survey.subjects[table], "version suffix")
    is_a_dimension = spells(raw_words(table)[:1], "dimension layer")
    is_valid_from = any("valid" in survey.words[column] for column in table.columns)
    for column in table.columns:
        keep = flag_is(survey, column, True, or_missing=False)
        if keep is None or (table.rows and not holds(survey, column, True)):
            continue
        if spells(raw_words(column), "tool current"):
            return column, keep
        is_kept_so = key or (is_bounded and (is_a_dimension or is_valid_from) and holds(survey, column, False))
        if (
            says(survey, column, "current")
            and is_kept_so
            and (is_bounded or is_named_so or key not in survey.references)
        ):
            return column, keep
    return None


def _by_end(survey: Survey, table: Table, key: Column | None) -> tuple[Column, Predicate] | None:
    for column in table.columns:
        if spells(raw_words(column), "tool version end") and _has_open_rows(column):
            return column, _is_open(column)
    if key is None or not _dates(survey, table, "version start"):
        return None
    for column in _dates(survey, table, "version end"):
        open_rows = column.null_share * table.rows
        if _has_open_rows(column) and open_rows <= _SLACK * key.distinct and _describes_itself(survey, key):
            return column, _is_open(column)
    return None


def _describes_itself(survey: Survey, key: Column) -> bool:
    """The rows of `job_history` that point to a table of jobs are spells of work, and no versions of a job."""
    return key not in survey.references or survey.head(key.table) == survey.subjects[key.table]


def _dates(survey: Survey, table: Table, name: str) -> list[Column]:
    return [column for column in table.columns if column.kind is Kind.TIME and says(survey, column, name)]


def _ends_never(column: Column) -> bool:
    is_far = isinstance(column.maximum, datetime) and column.maximum.year >= _NEVER.year
    return is_far or "infinity" in column.values


def _has_open_rows(column: Column) -> bool:
    return column.null_share > 0 or _ends_never(column) or not column.table.rows


def _is_open(column: Column) -> Predicate:
    field = Field((), column)
    return Or((Missing(field), During(field, _NEVER, None))) if _ends_never(column) else Missing(field)
