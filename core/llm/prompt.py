"""The messages for one question, within a budget of tokens."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import files
from typing import NamedTuple

from core.ir.schema import Column, Table
from core.llm.describe import Definition, Description, plain
from core.llm.privacy import labels_of
from core.semantics.model import EntityKind, Role, Source
from core.text.english import singular
from core.text.identifiers import split_identifier

CHARACTERS_A_TOKEN = 3.2  # names of columns make shorter tokens than prose does
_MOST_DEFINITIONS, _MOST_HINTS, _MOST_WORDS_A_VALUE, _COLUMNS_A_HINT = 8, 6, 4, 3
_FEWEST_TABLES = 4  # none takes more than its share, if the budget is short
_RARELY_MEANT = (EntityKind.COPY, EntityKind.PLUMBING)


class Message(NamedTuple):
    role: str
    content: str


class Asked(NamedTuple):
    question: str
    sql: str = ""


@dataclass(frozen=True)
class Request:
    question: str
    now: datetime
    earlier: Sequence[Asked] = ()
    verified: Sequence[Asked] = ()
    likely: Collection[Table] = ()  # the tables of the engine's own readings

    @property
    def said(self) -> str:
        return " ".join([*(each.question for each in self.earlier), self.question])


def prompt(description: Description, request: Request, tokens: int) -> list[Message]:
    """The first message is the same for every question if the whole warehouse fits, so that servers can cache it."""
    rules = instructions("question.txt", description)
    last = "\n\n".join(filter(None, [*_context(description, request), f"Question: {request.question}"]))
    room = int(tokens * CHARACTERS_A_TOKEN) - len(rules) - len(last)
    tables = tables_text(description, room, words_of(request.said), request.likely)
    return [Message("system", f"{rules}\n\nTables:\n{tables}"), Message("user", last)]


def correction(messages: list[Message], sql: str, problem: str, question: str) -> list[Message]:
    again = f"That SQL was not accepted. {problem} Write it again.\n\nQuestion: {question}"
    return [*messages, Message("assistant", f"```sql\n{sql}\n```"), Message("user", again)]


def instructions(name: str, description: Description) -> str:
    text = files("core.llm").joinpath("data", name).read_text("utf-8").replace("{dialect}", description.dialect)
    return text + " ".join(description.calendar())


def tables_text(
    description: Description, room: int, words: set[str], likely: Collection[Table], among: Collection[Table] = ()
) -> str:
    """In the catalog's order, those that matter most and fit in `room` characters."""
    ranked = [table for table in _ranked(description, words, likely) if not among or table in among]
    texts = {table: _table(description, table, words, room) for table in ranked}
    if sum(len(text) + 1 for text in texts.values()) > room:
        share, texts = room // _FEWEST_TABLES, {}
        for table in ranked:
            text = _table(description, table, words, share)
            if len(text) < room or not texts:
                texts[table], room = text, room - len(text) - 1
    return "\n".join(texts[table] for table in description.headings if table in texts)


def words_of(text: str) -> set[str]:
    return {singular(word) for word in re.findall(r"[^\W_]+", text.lower())}


def _ranked(description: Description, words: set[str], likely: Collection[Table]) -> list[Table]:
    model = description.model

    def fit(table: Table) -> float:
        entity = model.entities[table]
        named = any(words_of(name) <= words for name in (*entity.names, " ".join(split_identifier(table.name))))
        has_column = any(_is_named(description, column, words) for column in table.columns)
        return 2 * named + 2 * (table in likely) + has_column + entity.prominence - 2 * (entity.kind in _RARELY_MEANT)

    own = {table: fit(table) for table in description.headings}
    scores = dict(own)
    for join in model.relationships:  # a parent holds the names of what its children refer to
        child, parent = join.child[0].table, join.parent[0].table
        scores[parent] = max(scores[parent], own[parent] + own[child] / 2)
        scores[child] = max(scores[child], own[child] + own[parent] / 4)
    return sorted(own, key=lambda table: -scores[table])


def _table(description: Description, table: Table, words: set[str], room: int) -> str:
    attributes = description.model.attributes
    columns = [column for column in table.columns if column in description.columns]
    if len(text := description.table(table, columns)) <= room:
        return text

    def worth(column: Column) -> tuple[bool, bool, float]:
        attribute = attributes[column]
        return _is_named(description, column, words), attribute.role is Role.KEY, attribute.prominence

    kept, room = set(), room - len(description.headings[table])
    for column in sorted(columns, key=worth, reverse=True):
        if (size := len(description.columns[column]) + len("; ")) <= room:
            kept.add(column)
            room -= size
    return description.table(table, [column for column in columns if column in kept])


def _is_named(description: Description, column: Column, words: set[str]) -> bool:
    return any(words_of(name) <= words for name in description.model.attributes[column].names)


def _context(description: Description, request: Request) -> Iterator[str]:
    model, words = description.model, words_of(request.said)
    definitions: list[Definition] = [*model.measures, *model.segments]
    named = [each for each in definitions if any(words_of(name) <= words for name in each.names)]
    for title, is_own in (("The team's definitions", True), ("What sqlizer guesses these words mean", False)):
        chosen = [each for each in named if (each.basis.source > Source.PACK) == is_own][:_MOST_DEFINITIONS]
        yield _listed(title, [description.definition(each, request.now) for each in chosen])
    yield _listed("Questions that the team has verified", list(map(_with_sql, request.verified)))
    if description.send_labels:
        yield _listed("Where the asker's words are stored", list(_hints(description, request.said))[:_MOST_HINTS])
    yield f"It is now {request.now:%A %Y-%m-%d %H:%M}."
    yield _listed(
        "Earlier in this conversation, which the question may go on from", list(map(_with_sql, request.earlier))
    )


def _hints(description: Description, said: str) -> Iterator[str]:
    """They name only the asker's own words, never the value that was found."""
    model, words, used = description.model, re.findall(r"[\w@.&'-]*\w", re.sub(r"['’]s\b", "", said)), set[int]()
    for length in range(_MOST_WORDS_A_VALUE, 0, -1):
        for start in range(len(words) - length + 1):
            text, places = " ".join(words[start : start + length]), set(range(start, start + length))
            if places & used or text.isdigit():
                continue
            whole = [each for each in model.catalog.values.find(text) if each.how in ("exact", "spacing")]
            found = whole or (model.catalog.values.find_partial(text) if start and text[0].isupper() else [])
            used |= places if found else set()
            unlisted = [each.column.id for each in found if not labels_of(each.column, model)]
            if unlisted and len(unlisted) == len(found):
                columns = ", ".join(unlisted[:_COLUMNS_A_HINT])
                yield f"'{plain(text)}' is {'a' if whole else 'part of a'} value of {columns}"


def _with_sql(asked: Asked) -> str:
    return " ".join(asked.question.split()) + (f"\n  {' '.join(asked.sql.split())}" if asked.sql else "")


def _listed(title: str, lines: list[str]) -> str:
    return "\n- ".join([f"{title}:", *filter(None, lines)]) if any(lines) else ""
