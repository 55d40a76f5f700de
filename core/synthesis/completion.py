"""Type-directed completion: the Table, Join, Sel and Proj rules, with memoisation and pruning.

A relation completes to scopes. A scope is the paper's record type: a table and the rows that its joins reach.
Each slot is completed within a scope by the rules in `rules/`.
"""

from __future__ import annotations

import functools
import heapq
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

from core.ir.query import Aggregate, Field, Path
from core.ir.schema import Column, Table
from core.ir.sketch import Func, Join, Mention, Pred, Project, Relation, Slot, Span, TableHole
from core.parse.conditions import head_hole
from core.synthesis.context import Context
from core.synthesis.filling import Filling
from core.synthesis.rules.join import COST_PER_STEP, Routes
from core.synthesis.rules.mention import mention
from core.synthesis.rules.pred import pred
from core.synthesis.rules.terms import terms
from core.synthesis.slots import all_slots, extent

_MOST_ROOTS = 3
_MOST_JOINED_TABLES = 4
_MOST_PLACEMENTS = 12
_BEAM = 12
_MARGIN = 1.1
_DEAD_END = 0.15
_ECHO = 0.45  # for a filter on the very column that is asked for


@dataclass(eq=False)
class Scope:
    root: Table
    paths: dict[Table, list[Path]]
    ends: tuple[Path, ...] = ()  # where the joins were aimed; later joins may go on from there


class Placement(NamedTuple):
    filling: Filling
    prefix: Path
    score: float  # without the joins
    mask: int


@dataclass(eq=False, slots=True)
class Completion:
    sketch: Project
    root: Table
    root_score: float
    placements: dict[Slot, Placement]
    join_cost: float
    log_score: float  # of the product of all scores, which orders one sketch's completions

    @property
    def score(self) -> float:
        """The paper's ⊗, a geometric mean, times the score of the joins."""
        scores = [self.root_score, *[placement.score for placement in self.placements.values()]]
        return min(1.0, math.prod(scores) ** (1 / len(scores)) * math.exp(-COST_PER_STEP * self.join_cost))


class Completer:
    def __init__(
        self, context: Context, root: Table | None = None, pinned: Mapping[Slot, Placement] | None = None
    ) -> None:
        """A follow-up keeps the `root` and the `pinned` slots of the reading that it refines."""
        self.context = context
        self.routes = Routes(context)
        self.pinned = pinned or {}
        self._root = root
        self.slots = functools.cache(all_slots)
        self.options = functools.cache(self._options)
        self.scope = functools.cache(self._scope)
        self.placements = functools.cache(self._placements)
        self._placement = functools.cache(self._find_placement)
        self.reachable = functools.cache(self._reachable)
        self.join_paths = functools.cache(self._join_paths)
        self.wanted = functools.cache(self._wanted)
        self.place = functools.cache(Filling.placed)

    def _options(self, slot: Slot) -> list[Filling]:
        """The slot's completions in any table."""
        if slot in self.pinned:
            return [self.pinned[slot].filling]
        if isinstance(slot.part, Pred):
            return pred(self.context, slot.part)
        if isinstance(slot.part, Mention):
            return mention(self.context, slot.part)
        return terms(self.context, slot.part, slot.use)

    def roots(self, sketch: Project) -> list[tuple[Table, float]]:
        """The Table rule. A hint that names a column points to that column's table."""
        relation = sketch.source.source
        while isinstance(relation, Join):
            relation = relation.source
        if self._root and (self.pinned.keys() & set(self.slots(sketch))):
            return [(self._root, 1.0)]
        slots = self.slots(sketch)
        scores: dict[Table, float] = {}
        for filling in self.options(slots[0]) if slots else ():
            scores[filling.table] = max(scores.get(filling.table, 0.0), filling.score)
        top = max(scores.values(), default=1.0)
        scores = {table: 0.95 * (score / top) ** 1.5 for table, score in scores.items()}
        if relation.words:
            named = self.context.matcher.tables(relation.words)
            for table, score in zip(self.context.focus.tables, named.tolist(), strict=True):
                if score > 0.6 and score > named.max() - 0.08:
                    scores[table] = max(scores.get(table, 0.0), score)
        likely = scores if not relation.words or top < 0.8 else heapq.nlargest(5, scores, key=scores.__getitem__)
        promise = {
            table: scores[table] * math.prod(self.reachable(slot, table) for slot in slots)
            for table in likely
            if scores[table] > 0.45
        }
        ranked = sorted(promise, key=lambda table: -promise[table])[: _MOST_ROOTS + (top < 0.8)]
        return [(table, scores[table]) for table in ranked if promise[table] >= 0.45 * promise[ranked[0]]]

    def _reachable(self, slot: Slot, root: Table) -> float:
        """The best that the slot could score from this root, given any joins."""
        found = 0.02
        for filling in self.options(slot):
            if filling.score > found:
                found = max(found, filling.score * self._nearness(filling, root, loop=False))
        return found

    def _nearness(self, filling: Filling, root: Table, loop: bool) -> float:
        if filling.table is root and not loop:
            return 1.0
        paths = None if filling.only_at_root else self.routes.cheapest(root, None).get(filling.table)
        return math.exp(-COST_PER_STEP * paths[0][0]) if paths else 0.0

    def echoed(self, sketch: Project, root: Table) -> frozenset[Column]:
        """The columns that are all the sketch asks for. Nobody asks for the name that they just gave."""
        if len(sketch.items) != 1 or sketch.groups or sketch.orders:
            return frozenset()
        asked = next((f for f in self.options(self.slots(sketch)[0]) if f.table is root), None)
        if asked is None or asked.path:
            return frozenset()
        if "count rows" in asked.tags:
            names = self.context.traits(root).name
            return (
                frozenset(names)
                if asked.tags[0] == "table" and names and names[0].distinct > 0.8 * root.rows
                else frozenset()
            )
        shown = [part.argument if isinstance(part, Aggregate) else part for part in asked.shown]
        return frozenset(part.column for part in shown if isinstance(part, Field) and len(shown) < 3)

    def _wanted(self, slot: Slot, scope: Scope, echoed: frozenset[Column]) -> dict[Table, float]:
        """Tables that the slot points to and the scope does not offer, with the score that a join could bring."""
        found: dict[Table, float] = {}
        for filling in self.options(slot):
            loop = filling.table is scope.root and self._echoes(filling, echoed)
            if (loop or filling.table not in scope.paths) and filling.tags[0] != "any rows":
                score = filling.score * self._nearness(filling, scope.root, loop)
                found[filling.table] = max(found.get(filling.table, 0.0), score)
        return found

    @staticmethod
    def _echoes(filling: Filling, echoed: frozenset[Column]) -> bool:
        is_stored = filling.tags[0].startswith("value") and "stored nowhere" not in filling.tags
        return is_stored and filling.links[0].element in echoed

    def _scope(self, relation: Relation, root: Table) -> Scope:
        """The Join rule."""
        if isinstance(relation, TableHole):
            return Scope(root, {root: [()]})
        inner, slot = self.scope(relation.source, root), relation.wanted_by
        paths = {table: list(known) for table, known in inner.paths.items()}
        new = [self.pinned[slot].prefix] if slot in self.pinned else self.join_paths(slot, inner, relation.linked)
        for path in new:
            for length in range(1, len(path) + 1):
                known = paths.setdefault(path[length - 1].table, [])
                if path[:length] not in known:
                    known.append(path[:length])
        return Scope(root, paths, (*inner.ends, *new[:2]))

    def _join_paths(self, slot: Slot, scope: Scope, linked: bool) -> list[Path]:
        """The few cheapest paths to the tables that the slot points to, best first."""
        scores: dict[Table, float] = {}
        for filling in self.options(slot):
            if not filling.only_at_root and filling.tags[0] != "any rows":
                scores[filling.table] = max(scores.get(filling.table, 0.0), filling.score)
        found: dict[Path, float] = {}
        for start in ((), *scope.ends):
            table, last = (start[-1].table, start[-1]) if start else (scope.root, None)
            for target, score in scores.items():
                for cost, path in self.routes.cheapest(table, last).get(target, ()):
                    if (linked or len(path) == 1) and len(start) + len(path) <= 7:
                        found[start + path] = max(
                            found.get(start + path, 0.0), score * math.exp(-COST_PER_STEP * (cost + 0.3 * len(start)))
                        )
        ranked = sorted(found, key=lambda path: -found[path])[: 2 * _MOST_JOINED_TABLES]
        return [path for path in ranked if found[path] > 0.62 * found[ranked[0]]]

    def _placements(self, slot: Slot, scope: Scope, echoed: frozenset[Column]) -> list[tuple[float, Placement]]:
        """The slot's completions within the scope, best first, each with its score after joins."""
        pinned, span = self.pinned.get(slot), extent(slot)
        found = [
            self._placement(filling, prefix, slot.use, span, bool(echoed) and self._echoes(filling, echoed))
            for filling in self.options(slot)
            for prefix in ([pinned.prefix] if pinned else scope.paths.get(filling.table, ()))
            if not (prefix and (filling.only_at_root or (filling.path and _undoes(prefix, filling.path))))
        ]
        found.sort(key=lambda pair: -pair[0] * pair[1].score)
        least = 0.4 * max([placement.score for _, placement in found], default=0.0)
        return [pair for pair in found[:_MOST_PLACEMENTS] if pair[1].score > least]

    def _find_placement(
        self, filling: Filling, prefix: Path, use: str, span: Span, echoes: bool
    ) -> tuple[float, Placement]:
        score, path = filling.score * (_ECHO if echoes and not prefix else 1), prefix + filling.path
        if use == "rank" and filling.kind == "column" and any(step.fans_out for step in path):
            score *= 0.85  # ranks the parent by one child's figure, where their total is likelier
        if filling.tags[0].startswith("value"):
            score *= self.routes.seniority_fit(filling.table, path, span)
        score *= self.routes.role_fit(path, span) if path else 1
        return score * self.routes.score(path), Placement(filling, prefix, score, self.routes.mask(path))

    def complete(self, sketch: Project, roots: list[tuple[Table, float]], most: int = _BEAM) -> list[Completion]:
        """The Sel and Proj rules, with ColList, Group and PredLop: every slot is filled within one scope."""
        slots, found, cost = self.slots(sketch), [], self.routes.mask_cost
        for root, root_score in roots:
            scope, echoed = self.scope(sketch.source.source, root), self.echoed(sketch, root)
            beam: list[tuple[float, int, tuple[Placement, ...]]] = [(0.5 * math.log(root_score), 0, ())]
            for slot in slots:
                choices = [(math.log(p.score), p.mask, p) for _, p in self.placements(slot, scope, echoed)]
                grown = [
                    (score + gain - COST_PER_STEP * cost(joins & ~mask), mask, chosen, choice)
                    for score, mask, chosen in beam
                    for gain, joins, choice in choices
                ]
                if slot.use in ("item", "beside") and slot is not slots[0] and not _is_said_again(slot, slots):
                    grown = [
                        (score - _repeats(chosen, last), mask, chosen, last) for score, mask, chosen, last in grown
                    ]
                grown.sort(key=itemgetter(0), reverse=True)
                beam = [
                    (score, mask | last.mask, (*chosen, last))
                    for score, mask, chosen, last in grown[:most]
                    if score > grown[0][0] - _MARGIN
                ]
            for score, mask, chosen in beam:
                placements = dict(zip(slots, chosen, strict=True))
                score -= _DEAD_END * dead_ends(chosen)
                found.append(Completion(sketch, root, root_score, placements, self.routes.mask_cost(mask), score))
        return sorted(found, key=lambda completion: -completion.log_score)


def dead_ends(placements: Iterable[Placement]) -> int:
    """In "games that Ann designed", the way to Ann should lead through `designed`, not past it."""
    mentioned, reached = [], 0
    for placement in placements:
        if placement.filling.kind == "mention":
            mentioned.append(placement.mask)
        else:
            reached |= placement.mask
    return sum(bool(mask & ~reached) for mask in set(mentioned)) if reached else 0


def _undoes(prefix: Path, rest: Path) -> bool:
    return prefix[-1].join is rest[0].join and prefix[-1].to_parent != rest[0].to_parent


def _is_said_again(slot: Slot, slots: list[Slot]) -> bool:
    """As the count is in "the number of orders and the number of open orders"."""
    if not isinstance(slot.part, Func) or not head_hole(slot.part).words:
        return False
    return any(str(other) == str(slot) for other in slots[: slots.index(slot)])


def _repeats(chosen: tuple[Placement, ...], last: Placement) -> float:
    """Two different hints seldom ask for the same column."""
    return 0.8 * any(other.mask == last.mask and other.filling.shown == last.filling.shown for other in chosen)
