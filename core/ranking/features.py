"""Describe each candidate to the ranker. No feature names a table, a column or a content word."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from core.ir.query import Exists, Path
from core.ir.schema import Column
from core.ir.sketch import Hole, Mention, subterms
from core.ir.walk import conjuncts
from core.parse.parser import Parse
from core.ranking.answer_kind import AnswerKinds
from core.ranking.coverage import Coverage, Usage
from core.ranking.query_features import outline
from core.ranking.slot_features import Dense, SlotDescriber
from core.semantics.naming import own_words
from core.synthesis.completion import dead_ends
from core.synthesis.pool import Candidate, Pool
from core.synthesis.shaping.draft import determines
from core.synthesis.slots import extent


class Features(NamedTuple):
    dense: Dense  # for the trees
    sparse: list[str]  # for the linear model


class Describer:
    def __init__(self, pool: Pool) -> None:
        self._completer = pool.completer
        self._context = pool.completer.context
        self._question = question = self._context.question
        self._matcher = question.matcher
        self.coverage = Coverage(pool)
        self._slots = SlotDescriber(pool.completer)
        self._answer_kinds = AnswerKinds(self._context, self._slots.column_type)
        self._word_kinds = [self.coverage.kind_of_word(at) for at in question.content]
        self._of_parse = functools.cache(self._parse)
        self._of_words = functools.cache(self._words)
        self._with_cues = functools.cache(self._cross_with_cues)
        self._named_columns = [
            (column, named * (1 + 0.1 * len(own_words(column))))
            for column, named in zip(self._context.focus.columns, self._matcher.column_evidence, strict=True)
            if named > 0.8 and self._slots.column_type(column) not in ("reference", "key", "name")
        ]

    def describe(self, candidate: Candidate) -> Features:
        completion, query = candidate.completion, candidate.query
        dense: Dense = defaultdict(float, self._of_parse(candidate.parse))
        dense.update(
            promise=candidate.promise,
            support=math.log(sum(math.exp(other.promise) for other in (candidate, *candidate.others))),
            merged=len(candidate.others),
            parse_rank=candidate.parse_rank,
            best_parse=max(other.parse.log_probability for other in (candidate, *candidate.others)),
            completion_rank=candidate.completion_rank,
            paper_score=completion.score,
            log_score=completion.log_score,
            root_score=completion.root_score,
            join_cost=completion.join_cost,
            shape_likelihood=candidate.shape.likelihood,
        )
        sparse: list[str] = []
        for slot, placement in completion.placements.items():
            least, sums, names = self._slots.describe(slot, placement)
            for name, value in least.items():
                if name not in dense or value < dense[name]:
                    dense[name] = value
            for name, value in sums.items():
                dense[name] += value
            sparse += names
        dense.update(self._of_words(candidate.parse, tuple(self.coverage.explained(candidate))))
        dense["drops a condition"] = self.coverage.drops_a_condition(candidate)
        self._neighbours(candidate, dense, sparse)
        self._joins(candidate, self.coverage.usage(candidate), dense, sparse)
        marks = [*outline(query, dense, self._slots.column_type), *(f"shape {tag}" for tag in candidate.shape.tags)]
        for mark in marks:
            dense[mark] = 1
            sparse += self._with_cues(mark)
        for mark in self._answer_kinds.marks(query):
            dense[mark] = 1
            sparse.append(mark)
        return Features(dict(dense), sparse)

    def _cross_with_cues(self, mark: str) -> list[str]:
        return [mark, *(f"{mark} | {cue}" for cue in (self._slots.opening, *self._slots.cue_words))]

    def _parse(self, parse: Parse) -> Dense:
        question, roles = self._question, self.coverage.roles(parse)
        dense: Dense = defaultdict(
            float, parse=parse.log_probability, parse_score=parse.score / len(roles), phrases=len(parse.phrases)
        )
        for at in self.coverage.skipped_operators(parse):
            dense["skipped " + (question.kinds[at] if question.kinds[at] in ("number", "quote") else "operator")] += 1
            dense["skipped each"] += question.norms[at] in ("each", "per")
        for at, role in enumerate(roles):
            if role != "value" and question.kinds[at] in ("word", "quote"):
                name = f"stored value as {role}"
                dense[name] = max(dense[name], self.coverage.stored[at] * (1.5 - question.resemblance[at]))
            elif role == "value":
                dense["name as value"] = max(dense["name as value"], question.resemblance[at])
        hints = [
            part.span
            for part in subterms(tuple(p.meaning for p in parse.phrases))
            if isinstance(part, Hole) and part.words
        ]
        for start, end in question.whole_names:
            dense["broken names"] += (
                not any(left <= start and end <= right for left, right in hints) and roles[start] != "value"
            )
        for phrase in parse.phrases:
            dense[f"phrase {phrase.category}"] += 1
        return dense

    def _words(self, parse: Parse, scores: tuple[float, ...]) -> Dense:
        question, roles = self._question, self.coverage.roles(parse)
        dense: Dense = defaultdict(float)
        dense["least explained"] = min(scores, default=1.0)
        dense["mean explained"] = sum(scores) / len(scores) if scores else 1.0
        for at, kind, score in zip(question.content, self._word_kinds, scores, strict=True):
            lost = max(0.0, question.resemblance[at] ** 2 - score**2)
            dense["lost"] += lost
            dense[f"lost {kind}"] += lost
            dense["most lost"] = max(dense["most lost"], lost)
            dense[f"unexplained {kind}"] += 1 - score
            dense[f"least explained {kind}"] = min(dense.get(f"least explained {kind}", 1.0), score)
            if roles[at] == "skipped":
                dense[f"skipped {kind}"] += 1
                dense["skipped resemblance"] = max(dense["skipped resemblance"], question.resemblance[at])
                dense["skipped unexplained"] += score < 0.6 and kind != "function"
        return dense

    def _neighbours(self, candidate: Candidate, dense: Dense, sparse: list[str]) -> None:
        """A condition tends to be about the thing named just before it, and a period about what is measured."""
        placed = sorted(candidate.completion.placements.items(), key=lambda pair: extent(pair[0]))
        paths = [placement.prefix + placement.filling.path for _, placement in placed]
        measured = [
            path for path, (_, p) in zip(paths, placed, strict=True) if p.filling.kind in ("aggregate", "group_test")
        ]
        for place, (slot, placement) in enumerate(placed):
            tags, path = placement.filling.tags, paths[place]
            kind = (
                "period"
                if "during" in tags or "bucket" in tags
                else "mention"
                if isinstance(slot.part, Mention)
                else slot.use
            )
            marks = [f"{kind} {_relation(path, paths[place - 1])} previous"] if place else []
            if place + 1 < len(placed) and extent(placed[place + 1][0])[0] == extent(slot)[1]:
                marks.append(f"{kind} {_relation(path, paths[place + 1])} next")
            if measured and kind in ("period", "filter", "group"):
                marks.append(f"{kind} {_relation(path, measured[0])} measure")
            before = self._question.shapes[extent(slot)[0] - 1 : extent(slot)[0]]
            for mark in marks:
                dense[mark] += 1
                sparse += (mark, f"{mark} after {before}")
        halves = {
            (link.element, path, slot.use == "filter")
            for path, (slot, placement) in zip(paths, placed, strict=True)
            for link in placement.filling.links
            if isinstance(link.element, Column)
            and len(self._context.traits(link.element.table).name) == 2
            and self._slots.column_type(link.element) == "name"
        }
        for filters in (True, False):  # a first and a last name belong to one person
            people = [path for _, path, is_filter in halves if is_filter == filters]
            dense["names apart"] += sum(people.count(path) == 1 for path in people) > 1
        tested = {test.path for test in conjuncts(candidate.query.where) if isinstance(test, Exists)}
        for path, (_, placement) in zip(paths, placed, strict=True):
            if path in tested and placement.filling.kind == "mention":  # a mere mention narrows the rows
                dense["doubt in a bare mention"] = max(dense["doubt in a bare mention"], 1.01 - placement.score)
        dense["dead ends"] = dead_ends(placement for _, placement in placed)
        dense["asked"] = candidate.shape.asked
        dense["unused root"] = all(paths)
        dense["repeated hints"] = len(placed) - len(
            {(path, p.filling.shown, p.filling.predicate, s.use) for path, (s, p) in zip(paths, placed, strict=True)}
        )

    def _joins(self, candidate: Candidate, used: Usage, dense: Dense, sparse: list[str]) -> None:
        focus, evidence = self._context.focus, self._matcher.table_evidence
        if calendars := {
            step.table for step in used.steps if step.to_parent and self._context.traits(step.table).is_calendar
        }:
            steps = {step for step in used.steps if step.table not in calendars}  # as good as a date of the row's own
            used = Usage(used.columns, used.tables - calendars, steps)
        dense["joins"], dense["tables"] = len(used.steps), len(used.tables)
        dense["revisits"] = len(used.steps) + 1 - len(used.tables)
        dense["fan-outs"] = sum(step.fans_out for step in used.steps)
        dense["join confidence"] = min((step.join.confidence for step in used.steps), default=1.0)
        dense["unnamed roles"] = sum(map(self._completer.routes.is_unnamed_role, used.steps))
        dense["role evidence"] = max(
            (
                self._completer.routes.role_evidence(s)
                for s in used.steps
                if s.table in focus.table_place and s.source[0].table in focus.table_place
            ),
            default=0.0,
        )
        for table in used.tables & focus.table_place.keys():
            named = evidence[focus.table_place[table]]
            dense["unnamed links" if self._context.traits(table).is_link else "unnamed tables"] += 1 - named
            dense["least named table"] = min(dense.get("least named table", 1.0), named)
            dense["staging"] += table.is_staging_copy
        root = candidate.query.table
        dense["root evidence"] = evidence[focus.table_place[root]] if root in focus.table_place else 1.0
        dense["sales table"] = max(map(self._slots.trade, used.tables & focus.table_place.keys()), default=0.0)
        dense["named table unused"] = max(
            (named for table, named in zip(focus.tables, evidence, strict=True) if table not in used.tables),
            default=0.0,
        )
        unused = (named for column, named in self._named_columns if column not in used.columns)
        dense["named column unused"] = max(unused, default=0.0)
        for placement in candidate.completion.placements.values():
            path = placement.prefix + placement.filling.path
            dense["longest path"] = max(dense["longest path"], len(path))
            dense["chasms"] += sum(one.to_parent and other.fans_out for one, other in pairwise(path))
            sparse.append("path " + "".join("u" if step.to_parent else "d" for step in path))


def _relation(path: Path, other: Path) -> str:
    if path == other:
        return "at"
    if determines(other, path):
        return "above"
    return "below" if determines(path, other) else "beyond" if path[: len(other)] == other else "away from"
