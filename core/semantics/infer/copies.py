"""Tables that stage or back up what a better table holds, or that someone left behind."""

from collections import defaultdict

from core.ir.schema import Table
from core.semantics.infer.lexicon import Words, mentions, spells, without, without_prefix
from core.semantics.infer.spelling import singulars, spoken
from core.semantics.infer.survey import Survey, raw_words
from core.semantics.model import EntityKind

_LEAST_SHARED_COLUMNS = 0.5
_MOST_ORIGINALS = 20  # tables of one name that are compared with a copy


def find_copies(survey: Survey) -> None:
    marked = {table: mark for table in survey.tables if (mark := _mark(table))}
    finished: dict[str, list[Table]] = defaultdict(list)
    for table in survey.tables:
        if table not in marked and not table.is_staging_copy:
            finished[survey.head(table)[-1]].append(table)
    for table in survey.tables:
        if survey.has_kind(table) or _is_a_child(survey, table):
            continue
        originals = finished.get(_subject(survey, table)[-1], [])[:_MOST_ORIGINALS] if table in marked else []
        if original := next((each for each in originals if _is_copy_of(survey, table, each)), None):
            survey.state(table, f"{original.id} holds the same things", kind=EntityKind.COPY)
        elif table.is_staging_copy:
            survey.state(table, "a better table holds the same things", kind=EntityKind.COPY)
        elif finished and _is_scratch(survey, table):
            survey.state(table, "it is named like a scratch table", kind=EntityKind.COPY)


def _mark(table: Table) -> bool:
    words = tuple(word for word in spoken(table.name) if not word.isdigit())
    schema = singulars(spoken(table.schema or ""))
    if mentions(schema, "staging") or mentions(schema, "backup"):
        return True
    return len(words) > 1 and (
        spells(words[:1], "staging") or any(spells((word,), "backup") for word in (words[0], words[-1]))
    )


def _is_a_child(survey: Survey, table: Table) -> bool:
    """The copies of a book are things of their own."""
    joins = (join for join in survey.parents[table] if not join.child[0].unique and join.parent[0].table is not table)
    return raw_words(table)[-1] == "copy" and any(
        survey.head(j.parent[0].table) == _subject(survey, table) for j in joins
    )


def _subject(survey: Survey, table: Table) -> Words:
    words = tuple(word for word in without(survey.head(table), "backup") if not word.isdigit())
    return without_prefix(words, "layer") or survey.head(table)


def _is_copy_of(survey: Survey, table: Table, original: Table) -> bool:
    if _subject(survey, table) == survey.head(original) and spells(raw_words(table)[:1], "staging"):
        return True
    theirs = {survey.own_words[column] for column in original.columns}
    shared = sum(survey.own_words[column] in theirs for column in table.columns)
    is_named_alike = _subject(survey, table) == survey.head(original)[-len(_subject(survey, table)) :]
    return is_named_alike and shared >= _LEAST_SHARED_COLUMNS * len(table.columns)


def _is_scratch(survey: Survey, table: Table) -> bool:
    words = raw_words(table)
    is_declared = any(join.source != "inferred" for join in (*survey.parents[table], *survey.children[table]))
    return len(words) > 1 and not is_declared and (spells(words[:1], "scratch") or spells(words[-1:], "scratch suffix"))
