"""AddCol: `?h op v` becomes `?h op ?v`, since the value may name a column."""

from dataclasses import replace

from core.ir.sketch import Hole, Pred, Slot, Text
from core.synthesis.context import Context
from core.text.thesaurus import as_words


def add_col(context: Context, slot: Slot) -> tuple[Pred, Pred] | None:
    pred = slot.part
    if not isinstance(pred, Pred) or len(pred.operands) != 1 or not isinstance(pred.operands[0], Text):
        return None
    value = pred.operands[0]
    words = as_words(value.text.lower().replace("_", " "))
    if not words or pred.operator not in ("=", "<", "<=", ">", ">=") or context.matcher.columns(words).max() < 0.6:
        return None
    return pred, replace(pred, operands=(Hole(words, value.span),))
