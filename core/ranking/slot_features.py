"""Describe how one slot was filled."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

from core.ir.schema import Column, Kind
from core.ir.sketch import Func, Hole, Mention, Pred, Slot
from core.parse.conditions import head_hole
from core.parse.lexicon import function_words
from core.synthesis.completion import Completer, Placement
from core.synthesis.context import Context
from core.synthesis.filling import Link
from core.synthesis.rules.measures import trade
from core.synthesis.shaping.draft import fans_out
from core.synthesis.slots import extent

Dense = dict[str, float]


class SlotFeatures(NamedTuple):
    least: Dense  # a candidate takes the least value over its slots
    sums: Dense  # and adds these up
    sparse: list[str]


def column_type(context: Context, column: Column) -> str:
    traits = context.traits(column.table)
    if column in traits.name:
        return "name"
    if traits.is_identifier(column):
        return "reference" if column in traits.referring_columns else "key" if column in traits.key else "code"
    if column.kind is Kind.NUMBER:
        tests = {"year": traits.is_year, "rate": traits.is_rate, "count": traits.is_count, "money": traits.is_money}
        return next((name for name, test in tests.items() if test(column)), "number")
    return "category" if column.kind is Kind.TEXT and not column.unique else column.kind.value


class SlotDescriber:
    def __init__(self, completer: Completer) -> None:
        self._completer = completer
        self._context = completer.context
        self._question = question = completer.context.question
        spoken = zip(question.shapes, question.kinds, strict=True)
        self.cue_words = sorted(
            {s for s, kind in spoken if s in function_words() and kind != "mark"} - {"the", "a", "of"}
        )
        self.opening = " ".join(question.shapes[:2])
        self.trade = functools.cache(functools.partial(trade, self._context))
        self.column_type = functools.cache(functools.partial(column_type, self._context))
        self.describe = functools.cache(self._describe)

    def _describe(self, slot: Slot, placement: Placement) -> SlotFeatures:
        if slot in self._completer.pinned:
            return SlotFeatures({}, {"pinned": 1}, [])
        filling = placement.filling
        use = "mention" if isinstance(slot.part, Mention) else slot.use
        regret = placement.score / max(option.score for option in self._completer.options(slot))
        least = {"score": placement.score, f"score {use}": placement.score, "evidence": filling.evidence}
        least |= {"regret": regret, f"regret {use}": regret}
        sums = {f"slots {use}": 1, "log regret": math.log(regret)} | {f"{use} {tag}": 1.0 for tag in filling.tags}
        kind, hole = "nothing", Hole()
        for link in filling.links:
            hole = link.hole
            kind = self.column_type(link.element) if isinstance(link.element, Column) else "table"
            self._link(link, use, least, sums)
        path = placement.prefix + filling.path
        where = "far" if fans_out(path) else "parent" if path else "root"
        sums[f"{use} {kind}"] = sums[f"{use} at {where}"] = 1
        return SlotFeatures(least, sums, self._in_context(slot, placement, hole, use, kind, where))

    def _link(self, link: Link, use: str, least: Dense, sums: Dense) -> None:
        context, (hole, element, similarity) = self._context, link
        focus, table = context.focus, element.table if isinstance(element, Column) else element
        if hole.words:
            least[f"hint {use}"] = least["hint"] = min(least.get("hint", similarity), similarity)
        if table not in focus.table_place:
            return
        if hole.owner:
            least[f"owned {use}"] = float(context.ownership(hole.owner)[focus.table_place[table]])
        if isinstance(element, Column):
            evidence = context.matcher.column_evidence[focus.column_place[element]]
            least[f"column evidence {use}"] = sums[f"column evidence sum {use}"] = evidence
            least[f"distinct {use}"] = element.distinct
            least[f"variety {use}"] = element.distinct / max(1, table.rows)
            least[f"cue {use}"] = context.column_cue(element, hole.span)
        sums["empty table"] = float(table.rows == 0)
        least[f"table evidence {use}"] = context.matcher.table_evidence[focus.table_place[table]]
        least[f"size {use}"] = table.rows / context.most_rows
        least[f"references {use}"] = len(context.traits(table).references)
        least[f"trade {use}"] = self.trade(table)

    def _in_context(self, slot: Slot, placement: Placement, hole: Hole, use: str, kind: str, where: str) -> list[str]:
        """The way that the slot was filled, crossed with the function words around it."""
        part, tags, shapes = slot.part, placement.filling.tags, self._question.shapes
        term = part.term if isinstance(part, Pred) else part
        form = f"{part.operator} " if isinstance(part, Pred) else ""
        form += term.function if isinstance(term, Func) else ""
        start, end = extent(slot)
        before = next((shape for shape in reversed(shapes[:start]) if shape not in ("the", "a", "an")), "")
        after = shapes[end] if end < len(shapes) else ""
        scale = "" if isinstance(term, Mention | Pred) else head_hole(term).scale
        head = "none" if not hole.words else hole.words[-1] if hole.words[-1] in function_words() else "word"
        is_here = bool(hole.words) and hole.span[1] <= len(shapes)
        plural = is_here and self._question.norms[hole.span[1] - 1] != hole.words[-1]
        word = shapes[hole.span[1] - 1] if is_here else "none"
        how = f"{use} {' '.join(tags)}"
        contexts = [form, kind, where, f"{form} {kind}", f"{kind} {where}", f"after {before}", f"before {after}"]
        contexts += [f"scale {scale}", f"head {head}", f"plural {plural}", f"word {word}", self.opening]
        names = [how, *(f"{how} | {context}" for context in contexts), f"{use} {form} {kind}"]
        names += [f"{use} {kind} after {before}", f"{use} {kind} head {head}", f"{use} {where} after {before}"]
        if use in ("item", "figure", "rank") and len(tags) > 1:
            names += [f"{use} {tags[1]} {form} | {cue}" for cue in self.cue_words]
        path = placement.prefix + placement.filling.path
        if any(step.source[0].table is step.table for step in path):
            direction = f"{use} self-join {path[-1].to_parent} {len(path)}"
            names += [direction + end for end in ("", f" after {before}", f" before {after}", f" | {self.opening}")]
        return names
