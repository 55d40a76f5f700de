"""Rows that an appending loader wrote again at each sync."""

from core.ir.schema import Column, Law, Table
from core.semantics.infer.lexicon import ends_with, mentions
from core.semantics.infer.plumbing import is_load_stamp
from core.semantics.infer.survey import Survey, for_each_table, inferred, raw_words
from core.semantics.model import Exclusion, Latest, RowRule

_LEAST_UNCHANGED = 0.2  # the share of columns that the rows of one id agree on; with less, they are different things


@for_each_table
def find_duplicates(survey: Survey, table: Table) -> None:
    is_loaded = any(map(is_load_stamp, table.columns))
    if not is_loaded or survey.keeps_versions(table) or _keeps_changes(survey, table):
        return
    rewritten = [
        columns
        for columns, (unchanged,) in survey.regularities(table, Law.REWRITTEN)
        if unchanged >= _LEAST_UNCHANGED and _is_whole_key(survey, columns[0])
    ]
    if not rewritten:
        return
    key, stamp = min(rewritten, key=lambda columns: (-columns[0].distinct, _unlikeliness(columns[1])))
    evidence = f"{key.name} repeats, each time with another {stamp.name}"
    survey.draft.add_rule(table, RowRule(Exclusion.DUPLICATE, Latest((key,), stamp), inferred(evidence)))
    survey.state(table, evidence, grain=(key,))


def _keeps_changes(survey: Survey, table: Table) -> bool:
    """Then the earlier rows are what the table is for."""
    subject = survey.subjects[table]
    is_dated = any(mentions(survey.words[column], "snapshot date") for column in table.columns)
    return is_dated or (len(subject) > 1 and ends_with(subject, "history")) or mentions(subject, "snapshot")


def _is_whole_key(survey: Survey, column: Column) -> bool:
    """The loader's own key may pair the id with its stamp, but with nothing else."""
    others = [each for each in column.table.key if each is not column and not is_load_stamp(each)]
    is_an_id = survey.is_own_id(column) and survey.words[column][-1] != "code"  # many rows use one discount code
    return is_an_id and not any(survey.is_own_id(each) for each in others)


def _unlikeliness(stamp: Column) -> tuple[bool, bool]:
    return not is_load_stamp(stamp), not {"sequence", "extracted", "emitted", "synced"}.intersection(raw_words(stamp))
