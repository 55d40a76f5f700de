"""Make "my" and "me" name the person who asks."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from core.ir.query import Field, OneOf, Query
from core.ir.schema import Column, Kind
from core.semantics.model import Entity, EntityKind, SemanticModel
from core.text.identifiers import split_identifier

WHO_ARE_YOU = "I do not know who you are in the data, so this is not narrowed to you. Ask again with your name."

_STAFF = ("user", "employee", "agent")
_MOST_LOOK_UPS = 4
_MINE = re.compile(
    r"\bmy (?!(?:bad|mistake|question|data|database|warehouse|company|business|shop|store|last question)\b)(?:own )?",
    re.IGNORECASE,
)
_NOT_DOING = "need|want|see|get|ask|find|know|mean|say|use|run|show|list"
# These are about the asker only where the data has staff: a shop's owner also says "how many orders do I have".
_ME = re.compile(
    rf"(?:(?<=\bto )|(?<=\bby ))me\b|(?<!\w )mine\b|(?:(?<=\bare )|(?<=\bis )|(?<=\bonly )|(?<=\bjust ))mine\b"
    rf"|(?:(?<=\bdid )|(?<=\bdo )|(?<=\bhave )|(?<=\bam ))i(?= (?!(?:{_NOT_DOING})\b))"
    r"|\bi(?= (?:own|manage|closed|won|sold|created|opened|resolved|reported|handled|logged)\b)",
    re.IGNORECASE,
)
_QUOTED = re.compile(r"[\"“][^\"”]*[\"”]")


def may_be_personal(text: str) -> bool:
    return bool(_MINE.search(text) or _ME.search(text))


def is_personal(text: str, model: SemanticModel) -> bool:
    bare = _QUOTED.sub("", text)
    if _MINE.search(bare):
        return bool(_people(model))
    return bool(_ME.search(bare)) and any(each.concept in _STAFF for each in _people(model))


def who_is(asker: str, model: SemanticModel, rows: Callable[[Query], Sequence[Sequence[object]]]) -> str | None:
    """How the data spells this email address or name, if it has it."""
    people = _people(model)
    if "@" not in asker:
        tables = {each.table for each in people}
        parts = [asker] if _holders(asker, model) & tables else asker.split()
        return asker if parts and tables.intersection(*(_holders(part, model) for part in parts)) else None
    for column in [column for each in people for column in _emails(each)][:_MOST_LOOK_UPS]:
        field = Field((), column)
        for (stored,) in rows(Query(column.table, (field,), OneOf(field, (asker,), any_case=True), limit=1)):
            return str(stored)
    return None


def personalised(text: str, who: str) -> str:
    name = '"{}"'.format(who.replace('"', "")) if "@" in who else who
    text = _ME.sub(lambda found: f"for {name}" if found[0].lower() == "mine" else name, text)
    text, count = _MINE.subn("", text)
    return f"{text.rstrip('?!. ')} for {name}" if count else text


def _people(model: SemanticModel) -> list[Entity]:
    """Staff first."""
    real = (each for each in model.entities.values() if each.kind is EntityKind.THING)
    people = [each for each in real if each.concept in _STAFF or _emails(each)]
    return sorted(people, key=lambda each: (each.concept not in _STAFF, -each.prominence))


def _emails(entity: Entity) -> list[Column]:
    texts = (each for each in entity.table.columns if each.kind is Kind.TEXT)
    return [
        each
        for each in texts
        if {"email", "mail", "login"} & set(split_identifier(each.name)) and "@" in str(each.values[:5] or "@")
    ]


def _holders(text: str, model: SemanticModel) -> set[object]:
    return {
        each.column.table for each in model.catalog.values.find(text) if each.how in ("exact", "spacing", "full name")
    }
