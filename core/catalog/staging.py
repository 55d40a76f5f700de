"""Find tables that only stage, or back up, what a better table holds."""

from collections import defaultdict
from collections.abc import Sequence

from core.catalog.naming import STAGING_WORDS, Names, Words, name_words
from core.ir.schema import Table

_RAWEST = frozenset({"raw", "src", "landing", "tmp", "temp", "bak", "backup", "old", "copy"})
_ORDINARY_ENDINGS = frozenset({"stage", "base", "landing"})  # a pipeline's stages, a knowledge base
_LEAST_SHARED_COLUMNS = 0.4


def mark_staging_copies(tables: Sequence[Table], names: Names) -> None:
    by_subject = defaultdict(list)
    for table in tables:
        by_subject[_subject(table, names)].append(table)
    for group in by_subject.values():
        best = min(map(_rawness, group))
        finished = [table for table in group if _rawness(table) == best]
        for table in group:
            table.is_staging_copy = _rawness(table) > best and any(_alike(table, other, names) for other in finished)


def is_raw(table: Table) -> bool:
    return _rawness(table) > 0


def _subject(table: Table, names: Names) -> Words:
    words = names.tables[table]
    if "__" in table.name and _rawness(table):  # dbt's stg_<source>__<things>
        words = name_words(table.name.rpartition("__")[2])
    while len(words) > 1 and (words[-1] in STAGING_WORDS or (words[-1].isdigit() and _rawness(table))):
        words = words[:-1]
    return words


def _rawness(table: Table) -> int:
    words = [word for word in name_words(table.name) if not word.isdigit()]
    ends = {words[0], *{words[-1]} - _ORDINARY_ENDINGS} if len(words) > 1 else set()
    marks = {*name_words(table.schema or ""), *ends}
    return 2 if marks & _RAWEST else 1 if marks & STAGING_WORDS else 0


def _alike(copy: Table, other: Table, names: Names) -> bool:
    """Staging often renames the key, so ids count as shared."""
    theirs = {names.columns[column].words for column in other.columns}
    shared = [c for c in copy.columns if names.columns[c].words in theirs or not names.columns[c].stem]
    return len(shared) >= _LEAST_SHARED_COLUMNS * min(len(copy.columns), len(other.columns))
