"""The date of each thing that happens to a row: created, shipped, closed."""

import functools
from collections import defaultdict
from collections.abc import Iterator

from core.ir.query import Field, Step
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.lexicon import Words, ends_with, entries, runs, without
from core.semantics.infer.plumbing import is_edit_stamp, is_load_stamp
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import EntityKind, Role
from core.text.english import lemma, word_class


@for_each_table
def find_events(survey: Survey, table: Table) -> None:
    if survey.kind(table) is EntityKind.CALENDAR:
        return
    found: dict[str, tuple[tuple[int, ...], Field]] = {}
    for column, field in dates(survey, table).items():
        if is_load_stamp(column) or column.name.startswith("_"):
            continue
        for verb, rank in _verbs(survey, column):
            if verb not in found or rank < found[verb][0]:
                found[verb] = rank, field
    events = {verb: field for verb, (_, field) in found.items()}
    if "create" in events and ends_with(survey.head(table), "party"):
        events = dict.fromkeys(("sign up", "join", "register"), events.get("sign up", events["create"])) | events
    if "create" in events and ends_with(survey.head(table), "occurrence"):
        events.setdefault("open", events["create"])
    if events:
        survey.state(table, "the names of its dates say so", events=events)


def dates(survey: Survey, table: Table) -> dict[Column, Field]:
    """The columns that date a row, each with where its date is read: there, or in a calendar."""
    found = {}
    for column in table.columns:
        join = survey.references.get(column)
        calendar = survey.draft.entities[join.parent[0].table] if join else None
        bounds_a_version = column.distinct > 1 and survey.role(column) is Role.PLUMBING and survey.keeps_versions(table)
        if (table.rows and column.null_share == 1) or (bounds_a_version and not is_edit_stamp(survey, column)):
            continue
        if column.kind is Kind.TIME:
            found[column] = Field((), column)
        elif join and calendar and calendar.kind is EntityKind.CALENDAR and calendar.time:
            found[column] = Field((Step(join, True),), calendar.time.column)
    return found


def date_words(survey: Survey, column: Column) -> Words:
    """What is dated: `ship` for `ShipDateKey`."""
    return without(without(survey.words[column], "key suffix"), "time suffix")


def _verbs(survey: Survey, column: Column) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Each with a rank: `start_date` is a better start than `trial_start`."""
    words = date_words(survey, column)
    subject = survey.head(column.table)
    is_a_key = ends_with(survey.words[column], "key suffix")
    if is_edit_stamp(survey, column):
        yield "update", (0, 0, is_a_key)
        return
    participles = [word for word in words if word_class(word).endswith("v-ed")]
    for phrase in sorted(runs(words)):
        others = [word for word in words if word not in phrase.split()]
        extra = sum(word not in subject for word in others)
        # In `invoice_due_date`, "invoice" says only whose date it is.
        qualifies = phrase in subject or (word_class(phrase).startswith("n") and phrase != words[-1] and extra)
        if others and qualifies and phrase not in participles:
            continue
        for verb, place in _signals().get(phrase, ()):
            yield verb, (extra, place, is_a_key)
        if phrase in participles and phrase not in _signals():
            yield lemma(phrase), (extra, 0, is_a_key)


@functools.cache
def _signals() -> dict[str, list[tuple[str, int]]]:
    signals = defaultdict(list)
    for verb, phrases in entries("events").items():
        for place, phrase in enumerate(phrases):
            signals[phrase].append((verb, place))
    return dict(signals)
