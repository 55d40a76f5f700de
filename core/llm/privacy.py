"""Which stored values may leave: the labels of categories, and nothing that could be a person's name or prose."""

from __future__ import annotations

import re
from functools import cache

from core.ir.query import Compare, Constant, Field, Matches, OneOf, Query
from core.ir.schema import Column, Kind
from core.ir.walk import walk
from core.semantics.model import EntityKind, Role, SemanticModel
from core.text.datafiles import data_lines, split_list
from core.text.english import singular
from core.text.identifiers import split_identifier

MOST_LABELS = 30
_LONGEST_LABEL, _MOST_WORDS = 40, 5
_LEAST_ROWS_A_LABEL = 2
_LIKE_A_NAME = re.compile(r"[^\W\d_][^\W\d_'.-]*(?:['. ,-]+[^\W\d_]+)*\.?")
_CONTACT = re.compile(r"@|://|\d{5}")


def labels_of(column: Column, model: SemanticModel) -> tuple[str | int | float | bool, ...]:
    """All of the column's values, or none."""
    attribute, entity, values = model.attributes[column], model.entities[column.table], column.values
    if not column.all_values_known or len(values) > MOST_LABELS or not all(map(_is_short, values)):
        return ()
    if attribute.role not in (Role.CATEGORY, Role.FLAG, Role.LABEL) or column.kind not in (Kind.TEXT, Kind.NUMBER):
        return ()
    own, table = _words(column.name), _words(column.table.name)
    is_a_sort = _names_a_sort(own)
    if not is_a_sort and (attribute.role is Role.LABEL or entity.kind is EntityKind.LOOK_UP):
        is_a_sort = _names_a_sort(table) and _listed("filler").issuperset(own[-1:])
        if not is_a_sort and entity.kind is not EntityKind.LOOK_UP:
            return ()
    if not is_a_sort and not _listed("personal").issuperset(str(value).lower() for value in values):
        is_of_people = entity.concept in _listed("people") or not _listed("personal").isdisjoint(table[-1:])
        is_rare = entity.kind is not EntityKind.LOOK_UP and column.table.rows < _LEAST_ROWS_A_LABEL * len(values)
        is_named = not _listed("personal").isdisjoint(own) or (is_of_people and "name" in own)
        if is_rare or is_named or any(map(_may_be_a_name, values)):
            return ()
    return tuple(sorted(values, key=str))


def may_leave(query: Query, model: SemanticModel, said: str, send_labels: bool) -> bool:
    """Whether each text in it is a label that may leave, or was in `said`."""
    allowed, texts = {""}, set()
    for node in walk(query, subqueries=True):
        match node:
            case Field(column=column) if column in model.attributes:
                allowed |= set(map(str, labels_of(column, model))) if send_labels else set()
                allowed |= set(map(str, model.attributes[column].truth or ()))
            case OneOf(values=values):
                texts |= {value for value in values if isinstance(value, str)}
            case Matches(text=text) | Constant(value=str(text)) | Compare(right=Constant(value=str(text))):
                texts.add(text)
    return all(text in allowed or text.casefold() in said.casefold() for text in texts)


def _names_a_sort(words: list[str]) -> bool:
    while len(words) > 1 and words[-1] in _listed("filler"):
        words = words[:-1]
    return bool(words) and words[-1] in _listed("sort")


def _may_be_a_name(value: object) -> bool:
    """No list tells "Rose Hill" from "Red Wine", so capitalised words leave only where the column's name vouches."""
    text = str(value).strip()
    is_a_code = text.isupper() and " " not in text and (len(text) <= len("ABC") or "_" in text)
    return bool(_LIKE_A_NAME.fullmatch(text)) and not text.islower() and not is_a_code


def _is_short(value: object) -> bool:
    text = str(value)
    is_plain = text.isprintable() and "`" not in text and not _CONTACT.search(text)
    return is_plain and len(text) <= _LONGEST_LABEL and len(text.split()) <= _MOST_WORDS


def _words(name: str) -> list[str]:
    return [singular(word) for word in split_identifier(name)]


@cache
def _listed(kind: str) -> frozenset[str]:
    lines = (line.partition(":") for line in data_lines("core.llm", "data/people.txt"))
    return frozenset(word for name, _, words in lines if name == kind for word in split_list(words))
