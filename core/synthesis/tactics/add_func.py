"""AddFunc: `?[f h]` becomes `f(?[h])` where the hint's first word resembles an aggregate function."""

from dataclasses import replace

from core.ir.sketch import Func, Hole, Pred, Slot
from core.synthesis.context import Context
from core.text.thesaurus import synonyms

DELTA = 0.5
_NAMES = {"average": "avg", "total": "sum", "count": "count", "maximum": "max", "minimum": "min", "median": "median"}


def add_func(context: Context, slot: Slot) -> tuple[Hole, Func] | None:
    hole = slot.part.term if isinstance(slot.part, Pred) else slot.part
    if not isinstance(hole, Hole) or len(hole.words) < 2 or slot.use == "group":
        return None
    first, vectors = hole.words[0], context.index.vectors

    def similarity(name: str) -> float:
        return (
            1.0
            if (name,) in synonyms().get((first,), ())
            else float(vectors.unit_vector(first) @ vectors.unit_vector(name))
        )

    name = max(_NAMES, key=similarity)
    if similarity(name) < DELTA:
        return None
    return hole, Func(_NAMES[name], replace(hole, words=hole.words[1:], span=(hole.span[0] + 1, hole.span[1])))
