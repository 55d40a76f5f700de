"""Algorithm 1: complete each sketch, repairing it while a fault can be found."""

from __future__ import annotations

import functools
from collections.abc import Callable

from core.ir.query import Query
from core.ir.sketch import Join, Project, Slot, substitute
from core.synthesis.completion import Completer, Completion
from core.synthesis.filling import Filling
from core.synthesis.localise import Fault, fault_localise
from core.synthesis.shaping.shape import shapes
from core.synthesis.tactics.add_col import add_col
from core.synthesis.tactics.add_func import add_func
from core.synthesis.tactics.add_join import add_join
from core.synthesis.tactics.add_pred import add_pred

GAMMA = 0.35  # a completion under this is kept only if nothing passes
MOST_REPAIRS = 6
_REWRITES = {"AddPred": add_pred, "AddFunc": add_func, "AddCol": add_col}


class Synthesiser:
    def __init__(self, completer: Completer, *, repair: bool = True, note: Callable[[str], None] | None = None) -> None:
        self._completer = completer
        self._repair = repair
        self._note = note
        self._rewrite = functools.cache(self._find_rewrite)
        completer.context.complete_nested = functools.cache(self._nested)

    def synthesise(self, sketch: Project) -> list[Completion]:
        """The paper stops repairing at the first completion above γ. A mean can hide one bad hole, so this goes on."""
        completer, repairs = self._completer, 0
        found: list[Completion] = []
        roots = completer.roots(sketch)
        while self._repair and repairs < MOST_REPAIRS:
            repairable = {slot for slot in completer.slots(sketch) if self._rewrite(slot)}
            fault = fault_localise(completer, sketch, [root for root, _ in roots], repairable)
            if fault is None:
                break
            rewrite = self._rewrite(fault.term) if isinstance(fault.term, Slot) else None
            before = sketch
            if rewrite:
                found += completer.complete(sketch, roots, most=2)
                tactic, sketch = rewrite[0], substitute(sketch, *rewrite[1:])
                roots = completer.roots(sketch)
            else:
                tactic, sketch = add_join(sketch, fault)
            self._trace(before, fault, tactic, sketch)
            repairs += not isinstance(fault.term, Join)  # link tables belong to the join that needed them
        found = sorted(found + completer.complete(sketch, roots), key=lambda completion: -completion.log_score)
        if self._note:
            self._note(f"  best score {found[0].score:.2f} of {len(found)} completions" if found else "  no completion")
        return [completion for completion in found if completion.score > GAMMA] or found[:2]

    def _find_rewrite(self, slot: Slot) -> tuple[str, object, object] | None:
        if slot in self._completer.pinned:
            return None
        rewrites = ((name, tactic(self._completer.context, slot)) for name, tactic in _REWRITES.items())
        return next(((name, rewrite[0], rewrite[1]) for name, rewrite in rewrites if rewrite), None)

    def _trace(self, before: Project, fault: Fault, tactic: str, after: Project) -> None:
        if self._note:
            best = self._completer.complete(before, self._completer.roots(before), most=1)
            self._note(f"  score {best[0].score if best else 0:.2f}; fault: {fault.cause} scores {fault.score:.2f}")
            self._note(f"  repair {tactic}: {after}")

    def _nested(self, sketch: Project) -> list[tuple[Query, Filling, float]]:
        """The best queries for a nested sketch, each with the filling of its one item and its score."""
        found = []
        for completion in self.synthesise(sketch)[:5]:
            item, *others = (placement.filling for placement in completion.placements.values())
            whole = item.but(
                1,
                "nested",
                links=item.links + tuple(k for f in others for k in f.links),
                notes=tuple(n for f in others for n in f.notes),
            )
            weakest = min(placement.score for placement in completion.placements.values())
            score = (completion.score * weakest) ** 0.5
            found += [(shape.query, whole, score) for shape in shapes(self._completer, completion)[:1]]
        return found
