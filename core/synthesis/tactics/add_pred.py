"""AddPred: `?h op v` becomes `?h op v1 ∧ ?h op v2`, as when "VLDB 2010" is a name and a year."""

import re
from dataclasses import replace

from core.ir.sketch import Hole, Number, Pred, PredLop, Slot, Text
from core.synthesis.context import Context

_DELIMITER = re.compile(r"'s\s+|[\s,/]+")


def add_pred(context: Context, slot: Slot) -> tuple[Pred, PredLop] | None:
    """The part to replace and its replacement. Of the possible cuts, takes the one that the contents support best."""
    pred = slot.part
    if not isinstance(pred, Pred) or pred.operator != "=" or len(pred.operands) != 1:
        return None
    value = pred.operands[0]
    if not isinstance(value, Text):
        return None
    cuts = [(value.text[: cut.start()], value.text[cut.end() :]) for cut in _DELIMITER.finditer(value.text)][:6]
    support = {halves: min(_support(context, half) for half in halves) for halves in cuts if all(halves)}
    if not support or max(support.values()) < 0.8:
        return None
    halves = max(support, key=lambda halves: support[halves])
    return pred, PredLop("and", tuple(_half(pred, value, half) for half in halves))


def _support(context: Context, text: str) -> float:
    if text.isdecimal() or not context.use_contents:
        return 0.9
    return max((match.score for match in context.question.stored(text)), default=0.0)


def _half(pred: Pred, whole: Text, text: str) -> Pred:
    if text.isdecimal() and len(text) < 19:
        return Pred(Hole((), whole.span), "=", (Number(int(text), whole.span, text),))
    return replace(pred, operands=(replace(whole, text=text),))
