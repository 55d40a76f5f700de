"""The Join rule's score, and the cheapest paths through the join graph."""

from __future__ import annotations

import functools
import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from core.ir.query import Path, Step
from core.ir.schema import Column, Join, Table
from core.ir.sketch import Span
from core.semantics.naming import name_words, own_words, repeats_table
from core.synthesis.context import Context
from core.text.english import word_class

COST_PER_STEP = 0.11  # a path's score is exp(-COST_PER_STEP * cost), so a needless join never raises a score
_PATHS_PER_TABLE = 4
_LONGEST = 7
_REVISIT = 0.25
_OBJECTS = frozenset(["base", "original", "parent", "target", "to", "followee"])


class Routes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._steps = context.index.steps if context.use_types else _namesake_steps(context.focus.columns)
        self._bits: dict[Path, int] = {}
        self._bit_costs: list[float] = []
        references = [join for table in context.focus.tables for join in context.traits(table).references.values()]
        twins = defaultdict(list)
        for join in references:
            twins[join.child[0].table, join.parent[0].table].append(join)
        self._hierarchies = {child: joins[0] for (child, parent), joins in twins.items() if child is parent}
        self._rivals = {
            join: [twin.child[0] for twin in joins] for joins in twins.values() if len(joins) > 1 for join in joins
        }
        self.step_cost = functools.cache(self._step_cost)
        self.cheapest = functools.cache(self._cheapest)
        self.score = functools.cache(self._score)
        self.mask = functools.cache(self._mask)
        self.mask_cost = functools.cache(self._mask_cost)
        self._onward = functools.cache(self._find_onward)
        self._has_role = functools.cache(_has_role)
        self.role_fit = functools.cache(self._role_fit)
        self.role_evidence = functools.cache(self._role_evidence)

    def _role_evidence(self, step: Step) -> float:
        """How well the question names the reference's role: `origin`, or `manager` in `manager_id`."""
        context, column = self._context, step.join.child[0]
        if column not in context.focus.column_place or not self._has_role(step):
            return 0.0
        place, question, plain = context.focus.column_place[column], context.question, _plain_words(step)
        words = [question.words[at] for at in question.content if question.words[at] not in plain]
        return max((float(context.matcher.word(word).columns[place]) for word in words), default=0.0)

    def is_loose_tie(self, table: Table) -> bool:
        """Sharing one of a few categories, which the question does not name, relates two things only loosely."""
        context = self._context
        return (
            table.rows < 0.02 * context.most_rows
            and context.matcher.table_evidence[context.focus.table_place[table]] < 0.7
        )

    def is_unnamed_role(self, step: Step) -> bool:
        return self._has_role(step) and self.role_evidence(step) < 0.6

    def _role_fit(self, path: Path, span: Span) -> float:
        """Where a table refers to another twice, the words around the slot choose: "from Leeds", "to York"."""
        fit = 1.0
        for step in path:
            if rivals := self._rivals.get(step.join):
                cues = [self._context.column_cue(column, span) for column in (step.join.child[0], *rivals)]
                fit *= 1 - 0.25 * (max(cues) - cues[0])
                fit *= self._voice_fit(step, rivals, span) if step.to_parent else 1
        return fit

    def _voice_fit(self, step: Step, rivals: list[Column], span: Span) -> float:
        """In "papers that cite X", X is the one cited; in "cited by X" and "does X cite" it is not."""
        context, question = self._context, self._context.question
        objects = [
            c for c in rivals if any(w in _OBJECTS or word_class(w).endswith("v-ed") for w in name_words(c.name))
        ]
        place = context.focus.table_place[rivals[0].table]
        verb = next(
            (at for at in question.content if context.matcher.word(question.words[at]).tables[place] > 0.8), None
        )
        if len(objects) != 1 or verb is None or span[0] <= verb < span[1]:
            return 1.0
        is_passive = question.norms[verb + 1 : verb + 2] == ["by"]
        return 1.0 if (step.join.child[0] is objects[0]) == ((span[0] > verb) != is_passive) else 0.8

    def seniority_fit(self, table: Table, path: Path, span: Span) -> float:
        """In a hierarchy, "reports to Ann" makes Ann the parent; "Ann's manager" and "who manages Ann" do not."""
        if table not in self._hierarchies:
            return 1.0
        should_climb = self._context.question.norms[span[0] - 1 : span[0]] in (["to"], ["by"], ["under"], ["for"])
        if path and path[-1].source[0].table is table:
            return 1.0 if path[-1].to_parent == should_climb else 0.75
        named = self.role_evidence(Step(self._hierarchies[table], True)) > 0.7
        return 0.75 if should_climb and named and not path else 1.0

    def _step_cost(self, previous: Step | None, step: Step) -> float:
        context = self._context
        cost = 0.8 if step.to_parent else 1.0
        if context.traits(step.table).is_link:
            cost = 0.7
        elif step.to_parent and context.traits(step.table).is_calendar:
            return 0.1 + 0.4 * self.is_unnamed_role(step)
        named = context.matcher.table_evidence[context.focus.table_place[step.table]]
        cost *= 1 - 0.7 * max(named, self.role_evidence(step)) ** 3
        cost += 0.4 * self.is_unnamed_role(step)
        if previous and previous.to_parent and step.fans_out:  # on to the parent's other children
            cost += 0.35 if previous.join is not step.join or context.traits(step.table).is_link else 1.5
            cost += 0.5 * self.is_loose_tie(previous.table)
        return cost + 2.0 * (1 - step.join.confidence) + 2.0 * step.table.is_staging_copy

    def _cheapest(self, start: Table, arrived: Step | None) -> dict[Table, list[tuple[float, Path]]]:
        """The few cheapest paths to each table, the start itself included by way of a loop."""
        found: dict[Table, list[tuple[float, Path]]] = defaultdict(list)
        queue: list[tuple[float, int, Path, tuple[Table, ...]]] = [(0.0, 0, (), (start,))]
        pushed = 0
        while queue:
            cost, _, path, tables = heapq.heappop(queue)
            table = tables[-1]
            if path:
                if len(found[table]) >= _PATHS_PER_TABLE + 2 * (table is start):
                    continue
                found[table].append((cost, path))
            if len(path) >= _LONGEST or (table is start and len(tables) - len(set(tables)) > 1):
                continue
            for step, reached, step_cost in self._onward(table, path[-1] if path else arrived):
                if len(found.get(reached, ())) < _PATHS_PER_TABLE + 2 * (reached is start):
                    pushed += 1
                    total = cost + step_cost + _REVISIT * (reached in tables)
                    heapq.heappush(queue, (total, pushed, (*path, step), (*tables, reached)))
        return dict(found)

    def _find_onward(self, table: Table, last: Step | None) -> list[tuple[Step, Table, float]]:
        def undoes(step: Step) -> bool:
            return (
                last is not None and last.join is step.join and last.to_parent != step.to_parent and not step.fans_out
            )

        steps = (step for step in self._steps.get(table, ()) if step.table in self._context.focus.table_place)
        return [(step, step.table, self.step_cost(last, step)) for step in steps if not undoes(step)]

    def _mask(self, path: Path) -> int:
        """One bit for each row along the path, so that a join shared by two paths is paid for once."""
        if not path:
            return 0
        if path not in self._bits:
            self._bits[path] = 1 << len(self._bit_costs)
            again = any(step.source[0].table is path[-1].table for step in path)
            self._bit_costs.append(self.step_cost(path[-2] if len(path) > 1 else None, path[-1]) + _REVISIT * again)
        return self._bits[path] | self.mask(path[:-1])

    def _mask_cost(self, mask: int) -> float:
        cost = 0.0
        while mask:
            lowest = mask & -mask
            cost += self._bit_costs[lowest.bit_length() - 1]
            mask ^= lowest
        return cost

    def _score(self, path: Path) -> float:
        return math.exp(-COST_PER_STEP * self.mask_cost(self.mask(path)))


def _namesake_steps(columns: Iterable[Column]) -> dict[Table, list[Step]]:
    """For the NoType ablation: with no keys to go by, any two columns of one name may join."""
    namesakes: dict[str, list[Column]] = defaultdict(list)
    for column in sorted(columns, key=lambda column: column.distinct / max(1, column.table.rows)):
        namesakes[column.name.lower()].append(column)
    steps: dict[Table, list[Step]] = defaultdict(list)
    for child, parent in (pair for group in namesakes.values() for pair in combinations(group, 2)):
        join = Join((child,), (parent,), "inferred")
        steps[child.table].append(Step(join, True))
        steps[parent.table].append(Step(join, False))
    return steps


def _has_role(step: Step) -> bool:
    parent, plain = step.join.parent[0].table, _plain_words(step)
    return any(word not in plain and not repeats_table(word, parent) for word in own_words(step.join.child[0]))


def _plain_words(step: Step) -> set[str]:
    """The words that a reference has for merely pointing at its table."""
    parent = step.join.parent[0]
    return {*name_words(parent.table.name), *name_words(parent.name), "id", "code", "key", "fk"}
