"""What a mention can be used for."""

from __future__ import annotations

from enum import StrEnum, auto

from core.ir.sketch import Period
from core.linking.cues import Cue
from core.linking.mentions import Amount, Event, Mention, Stored
from core.semantics.model import Attribute, Entity, EntityKind, Measure, Relationship, Role, Segment, SemanticModel

_FEW_VALUES, _FEW_TYPES = 30, 8
_SURELY = 0.85
_MOST_ROWS_ASKED_FOR = 1000


class Use(StrEnum):
    SUBJECT = auto()  # the things that are listed
    FIGURE = auto()  # what is counted or added up
    GROUP = auto()
    TEST = auto()
    SHOWN = auto()
    TIME = auto()
    CONTEXT = auto()  # only says where another word belongs: "order" in "order total"
    CUE = auto()
    PERIOD = auto()
    AMOUNT = auto()
    LIMIT = auto()
    SKIPPED = auto()


_NOUN = (Use.SUBJECT, Use.FIGURE, Use.GROUP, Use.CONTEXT, Use.TEST, Use.SHOWN)
_OF_ROLE = {
    Role.QUANTITY: (Use.FIGURE, Use.TEST, Use.SHOWN, Use.CONTEXT),
    Role.TIME: (Use.TIME, Use.SHOWN, Use.TEST, Use.GROUP),
    Role.FLAG: (Use.TEST, Use.GROUP, Use.SHOWN),
}
_OF_TEXT = (Use.GROUP, Use.SHOWN, Use.CONTEXT, Use.TEST, Use.FIGURE)


def uses(mention: Mention, model: SemanticModel) -> tuple[Use, ...]:
    match meaning := mention.meaning:
        case Cue():
            return (Use.CUE,)
        case Period():
            return (Use.PERIOD,)
        case Amount(is_bare=True, number=number) if number.value in range(1, _MOST_ROWS_ASKED_FOR) and not number.unit:
            return Use.AMOUNT, Use.LIMIT
        case Amount():
            return (Use.AMOUNT,)
        case _ if mention.negated:
            return () if isinstance(meaning, Measure) else (Use.TIME if isinstance(meaning, Event) else Use.TEST,)
        case Event():
            return (Use.TIME,)
        case Measure():
            return Use.FIGURE, Use.TEST, Use.CONTEXT
        case Entity() | Relationship():
            return _NOUN
        case Attribute(role=role, column=column):
            is_a_scale = role is Role.QUANTITY and column.distinct <= _FEW_VALUES
            return (*_OF_ROLE.get(role, _OF_TEXT), *[Use.GROUP] * is_a_scale)
    is_a_type = isinstance(meaning, Stored) and meaning.column.distinct <= _FEW_TYPES and not meaning.column.unique
    is_a_kind = isinstance(meaning, Segment) or (is_a_type and mention.fit > _SURELY)
    is_a_noun = is_a_kind and mention.table and model.entities[mention.table].kind is EntityKind.THING
    return (Use.TEST, Use.SUBJECT, Use.FIGURE, Use.GROUP) if is_a_noun else (Use.TEST,)
