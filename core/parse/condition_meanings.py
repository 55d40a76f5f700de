"""What the grammar's COND and NEST rules mean. The functions are called as those of meanings.py are."""

from __future__ import annotations

from dataclasses import replace

from core.ir.sketch import (
    Condition,
    Duration,
    Func,
    Hole,
    Mention,
    Number,
    Period,
    Pred,
    PredLop,
    PredNeg,
    Text,
)
from core.parse.lexicon import Degree
from core.parse.parts import OPPOSITE, TERM_SYMBOLS, Listed, Nest, Parts, scaled

_PLAIN = Degree("", "=")


def _signed(parts: Parts, condition: Pred) -> Condition:
    return PredNeg((condition,)) if parts["link"] == "not" else condition


def compare(parts: Parts) -> Condition | None:
    degree: Degree = parts.first("op", "postop", "cmp") or _PLAIN
    operator, scale, constant = degree.operator, degree.scale, parts["constant"]
    if parts["adj"]:
        scale = parts["adj"].scale
    term = parts.first(*TERM_SYMBOLS) or parts.blank()
    if parts["sign"]:
        return _signed(parts, Pred(term, parts["sign"], (Number(0, parts["at"]),)))
    if constant == "several":
        return Pred(Func("count", term, "distinct" in parts), ">", (Number(1, parts["at"]),))
    times = parts["amount"] and parts["amount"].text in ("once", "twice", "thrice") and not parts["term"]
    if constant == "count" or parts["distinct"] or times:
        term = Func("count", term, "distinct" in parts) if isinstance(term, Hole) else term
    elif constant in ("age", "discount") or parts["unit"]:
        term = Hole((constant or parts["unit"],), parts["at"])
    several: Listed | None = parts.first("values", "numbers", "range")
    if several and degree is not _PLAIN and len(several.values) > 1 and operator != "<>":
        return None
    operands = several.values if several else (parts.first("amount", "number", "moment"),)
    if parts["noun"]:
        operands = (Text(" ".join(parts["noun"].words), parts["noun"].span),)
    moment: Period | None = parts["moment"]
    if moment and moment.relative == "rolling" and scale != "late":
        operator = "="  # "over the last 6 months"
    elif moment and moment.relative == "ago" and moment.otherwise and operator != "=":
        operands = (replace(moment.otherwise, span=moment.span),)
        operator, scale = operator if scale in ("late", "old") else OPPOSITE[operator], scale if scale == "old" else ""
    elif moment and operator == "<=" and not scale and moment.relative != "ago":
        operator = "="  # "within the next 90 days"
    if several and degree is _PLAIN:
        is_its_own_id = isinstance(term, Hole) and term.words == ("id",)  # no row has both
        operator = "=" if is_its_own_id and several.operator == "all" else several.operator
    if operator == "<>":
        return PredNeg((Pred(term, "=", operands),))
    return _signed(parts, Pred(scaled(term, scale), operator, operands))


def against(parts: Parts) -> Condition | None:
    """A comparison with another column: "below its reorder level"."""
    degree: Degree = parts.first("op", "cmp")
    if degree.operator in ("=", "<>"):
        return None
    return _signed(parts, Pred(scaled(parts["attr"] or parts.blank(), degree.scale), degree.operator, (parts["noun"],)))


def both_ends(parts: Parts) -> Condition:
    """Two columns share the noun in "start and end in the same town"."""
    return Pred(parts["attr"], "=", (parts["attr"],))


def match(parts: Parts) -> Condition:
    return _signed(parts, Pred(parts["attr"] or parts.blank(), parts["like"] or parts["constant"], (parts["text"],)))


def switched_off(parts: Parts) -> Condition:
    return PredNeg((Mention(parts["attr"], negated=True),))


def sold_out(parts: Parts) -> Condition:
    return Pred(Hole(("stock",), parts["at"]), "=", (Number(0, parts["at"]),))


def overdue_by(parts: Parts) -> Condition | None:
    amount: Number = parts["amount"]
    if amount.unit not in ("day", "week", "month"):
        return None
    words = amount.span[1], parts["at"][1]
    since_due = Duration(amount.unit, Hole(("due",), words), None)
    return PredLop("and", (Mention(Hole(("overdue",), words)), Pred(since_due, parts["op"].operator, (amount,))))


def on_time(parts: Parts) -> Condition:
    return PredNeg((Mention(Hole(("late",), parts["at"])),))


def missing(parts: Parts) -> Condition:
    return _signed(parts, Pred(parts["attr"], "missing"))


def nest(parts: Parts) -> Nest | None:
    degree: Degree = parts.first("op", "cmp") or _PLAIN
    if degree.operator == "=" and not parts["constant"] and not parts["agg"]:
        return None
    if parts["noun"] and parts["agg"] != "avg":
        return None
    outer = scaled(parts.first("term", "attr") or parts.blank(), degree.scale)
    inner = parts["term2"] or outer
    aggregate = parts["agg"]
    if isinstance(aggregate, Degree):
        if aggregate.place > 1:
            return None
        aggregate = "max" if aggregate.rising else "min"
    operator = degree.operator
    if parts["link"] == "not":
        operator = {">": "<=", "<": ">=", ">=": "<", "<=": ">", "=": "<>", "<>": "="}[operator]
    return Nest(outer, operator, aggregate or parts["quantifier"] or "", inner, parts.first("peers", "own"))
