"""The few likeliest ways from one table to each other, along the model's relationships."""

from __future__ import annotations

import functools
import heapq
from collections import defaultdict
from itertools import count

from core.ir.query import Path, Step
from core.ir.schema import Table
from core.semantics.model import EntityKind, SemanticModel

_MOST_STEPS, _MOST_WAYS, _MOST_TABLES = 5, 3, 150
_FURTHEST = 7.0
_DETOUR = 2.0  # a way that costs this much more than the best is dropped
# What a step costs.
_TO_PARENT, _TO_PART, _TO_MANY, _OTHER_ROLE, _PLUMBING = 0.5, 1.2, 2.2, 0.6, 2.0
_OF_ANOTHER_WHOLE = 0.1  # a contract's own items come before the invoice lines that mention it
_PARTS = (EntityKind.LINK, EntityKind.LINE)
_ASIDE = (EntityKind.COPY, EntityKind.PLUMBING)
_SHARED = (EntityKind.LOOK_UP, EntityKind.CALENDAR)


class Routes:
    def __init__(self, model: SemanticModel) -> None:
        self._model = model
        self._steps: dict[Table, list[Step]] = defaultdict(list)
        for join in (join for join in model.relationships if join.child[0].null_share < 1):
            for step in (Step(join, True), Step(join, False)):
                if model.entities[step.table].kind not in _ASIDE:
                    self._steps[step.source[0].table].append(step)
        self.start_at = functools.lru_cache(maxsize=256)(self._start_at)

    def children(self, table: Table) -> list[Table]:
        return [step.table for step in self._steps.get(table, ()) if not step.to_parent]

    def parents(self, table: Table) -> list[Step]:
        return [step for step in self._steps.get(table, ()) if step.to_parent]

    def _start_at(self, root: Table) -> dict[Table, list[tuple[float, Path]]]:
        """Each table that can be reached, with the cost and path of its best ways."""
        found: dict[Table, list[tuple[float, Path]]] = {}
        order = count()
        waiting: list[tuple[float, int, Path]] = [(0.0, next(order), ())]
        while waiting and len(found) < _MOST_TABLES:
            cost, _, path = heapq.heappop(waiting)
            table = path[-1].table if path else root
            ways = found.setdefault(table, [])
            if len(ways) == _MOST_WAYS or (ways and cost > ways[0][0] + _DETOUR):
                continue
            ways.append((cost, path))
            is_an_end = len(path) == _MOST_STEPS or (path and table is root)
            for step in () if is_an_end else self._steps.get(table, ()):
                if self._may_follow(root, path, step) and (further := cost + self._step_cost(step)) <= _FURTHEST:
                    heapq.heappush(waiting, (further, next(order), (*path, step)))
        return found

    def _may_follow(self, root: Table, path: Path, step: Step) -> bool:
        if step.table is root and not path:
            return step.to_parent  # a row's own parent or manager
        if step.table is root or any(step.table is taken.table for taken in path):
            return False
        if not (path and step.fans_out):
            return True
        # Orders and invoices that share a status or a date have nothing to do with each other.
        is_shared = self._model.entities[path[-1].table].kind in _SHARED
        fanning = [self._model.entities[each.table].kind for each in (*path, step) if each.fans_out]
        return not is_shared and len(fanning) <= 2 and sum(kind not in _PARTS for kind in fanning) < 2

    def _step_cost(self, step: Step) -> float:
        relationship = self._model.relationships[step.join]
        role = _PLUMBING if relationship.is_plumbing else 0.0 if relationship.is_default else _OTHER_ROLE
        role += _OTHER_ROLE if step.table is step.source[0].table else 0.0
        if not step.fans_out:
            return _TO_PARENT + role
        entity = self._model.entities[step.table]
        if entity.whole is not None and entity.whole is not step.join:
            role += _OF_ANOTHER_WHOLE
        return role + (_TO_PART if entity.kind in _PARTS else _TO_MANY)
