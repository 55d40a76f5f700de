"""Describe each candidate to the ranker. No feature names a table, a column or a content word."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from typing import NamedTuple

from core.catalog.schema import Column, Kind
from core.parse.conditions import head_hole
from core.parse.lexicon import function_words
from core.parse.parser import Parse
from core.query import Aggregate, During, Field, InQuery, OneOf, Path, Predicate, Query
from core.query_walk import conjuncts, walk
from core.ranking.coverage import Coverage, Usage, usage
from core.similarity.naming import own_words
from core.sketch import Func, Hole, Mention, Pred, Slot
from core.synthesis.completion import Placement
from core.synthesis.pool import Candidate, Pool
from core.synthesis.rules.col import trade
from core.synthesis.shaping.draft import deepest, determines, fans_out, is_aggregated
from core.synthesis.slots import extent

Dense = dict[str, float]

_QUANTITIES = ("number", "count", "money", "rate")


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
        self._cue_words = sorted({s for s, k in zip(question.shapes, question.kinds, strict=True) if s in function_words() and k != "mark"} - {"the", "a", "of"})
        self._opening = " ".join(question.shapes[:2])
        self._word_kinds = [self.coverage.kind_of_word(at) for at in question.content]
        self._most_rows = max(1, *(table.rows for table in self._context.focus.tables))
        self._trade = functools.cache(functools.partial(trade, self._context))
        self._of_slot = functools.cache(self._slot)
        self._of_parse = functools.cache(self._parse)
        self.column_type = functools.cache(self._column_type)

    def describe(self, candidate: Candidate) -> Features:
        completion, query = candidate.completion, candidate.query
        used = usage(query)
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
            least, sums, names = self._of_slot(slot, placement)
            for name, value in least.items():
                dense[name] = min(dense.get(name, value), value)
            for name, value in sums.items():
                dense[name] += value
            sparse += names
        self._words(candidate, used, dense)
        self._neighbours(candidate, dense, sparse)
        self._joins(candidate, used, dense, sparse)
        marks = [*self._outline(query, dense), *(f"shape {tag}" for tag in candidate.shape.tags)]
        for mark in marks:
            dense[mark] = 1
            sparse += (mark, f"{mark} | {self._opening}", *(f"{mark} | {word}" for word in self._cue_words))
        return Features(dict(dense), sparse)

    def _parse(self, parse: Parse) -> Dense:
        question, roles = self._question, self.coverage.roles(parse)
        dense: Dense = defaultdict(float, parse=parse.log_probability, parse_score=parse.score / len(roles), phrases=len(parse.phrases))
        for at in self.coverage.skipped_operators(parse):
            dense["skipped " + (question.kinds[at] if question.kinds[at] in ("number", "quote") else "operator")] += 1
        for at, role in enumerate(roles):
            if role != "value" and question.kinds[at] in ("word", "quote"):
                name = f"stored value as {role}"
                dense[name] = max(dense[name], self.coverage.stored[at] * (1 if role == "skipped" else 1.5 - question.resemblance[at]))
            elif role == "value":
                dense["name as value"] = max(dense["name as value"], question.resemblance[at])
        for phrase in parse.phrases:
            dense[f"phrase {phrase.category}"] += 1
        return dense

    def _column_type(self, column: Column) -> str:
        traits = self._context.traits(column.table)
        if column in traits.name:
            return "name"
        if traits.is_identifier(column):
            return "reference" if column in traits.referring_columns else "key" if column in traits.key else "code"
        if column.kind is Kind.NUMBER:
            tests = {"year": traits.is_year, "rate": traits.is_rate, "count": traits.is_count, "money": traits.is_money}
            return next((name for name, test in tests.items() if test(column)), "number")
        return "category" if column.kind is Kind.TEXT and not column.unique else column.kind.value

    def _slot(self, slot: Slot, placement: Placement) -> tuple[Dense, Dense, list[str]]:
        """Features whose least value over all slots counts, those that add up, and sparse ones."""
        if slot in self._completer.pinned:
            return {}, {"pinned": 1}, []
        filling, part, focus = placement.filling, slot.part, self._context.focus
        use = "mention" if isinstance(part, Mention) else slot.use
        regret = placement.score / max(option.score for option in self._completer.options(slot))
        least = {"score": placement.score, f"score {use}": placement.score, "regret": regret, f"regret {use}": regret, "evidence": filling.evidence}
        sums: Dense = {f"slots {use}": 1, "log regret": math.log(regret), **{f"{use} {tag}": 1.0 for tag in filling.tags}}
        kind, hole = "nothing", Hole()
        for link in filling.links:
            element, hole = link.element, link.hole
            table = element.table if isinstance(element, Column) else element
            kind = self.column_type(element) if isinstance(element, Column) else "table"
            if hole.words:
                least[f"hint {use}"] = least["hint"] = min(least.get("hint", 9), link.similarity)
            if hole.owner and table in focus.table_place:
                least[f"owned {use}"] = float(self._context.ownership(hole.owner)[focus.table_place[table]])
            if isinstance(element, Column) and element in focus.column_place:
                least[f"column evidence {use}"] = self._matcher.column_evidence[focus.column_place[element]]
                sums[f"column evidence sum {use}"] = least[f"column evidence {use}"]
                least[f"distinct {use}"] = element.distinct
                least[f"variety {use}"] = element.distinct / max(1, table.rows)
                least[f"cue {use}"] = self._context.column_cue(element, hole.span)
            if table in focus.table_place:
                least[f"table evidence {use}"] = self._matcher.table_evidence[focus.table_place[table]]
                sums["empty table"] = float(table.rows == 0)
                least[f"size {use}"] = table.rows / self._most_rows
                least[f"references {use}"] = len(self._context.traits(table).references)
                least[f"trade {use}"] = self._trade(table)
        path = placement.prefix + filling.path
        where = "far" if fans_out(path) else "parent" if path else "root"
        sums[f"{use} {kind}"] = sums[f"{use} at {where}"] = 1
        term = part.term if isinstance(part, Pred) else part
        form = (part.operator + " " if isinstance(part, Pred) else "") + (term.function if isinstance(term, Func) else "")
        start, end = extent(slot)
        shapes = self._question.shapes
        before = next((shape for shape in reversed(shapes[:start]) if shape not in ("the", "a", "an")), "")
        after = shapes[end] if end < len(shapes) else ""
        scale = "" if isinstance(term, Mention | Pred) else head_hole(term).scale
        head = hole.words[-1] if hole.words and hole.words[-1] in function_words() else "word" if hole.words else "none"
        plural = bool(hole.words) and hole.span[1] <= len(shapes) and self._question.norms[hole.span[1] - 1] != hole.words[-1]
        how = f"{use} {' '.join(filling.tags)}"
        contexts = (form, kind, where, f"after {before}", f"before {after}", f"scale {scale}", f"head {head}", f"plural {plural}", f"{form} {kind}", f"{kind} {where}", self._opening)
        word = self._question.shapes[hole.span[1] - 1] if hole.words and hole.span[1] <= len(shapes) else "none"
        names = [f"{how} | word {word}", how, f"{use} {form} {kind}", f"{use} {kind} after {before}", f"{use} {kind} head {head}", f"{use} {where} after {before}"]
        names += [f"{how} | {context}" for context in contexts]
        if use in ("item", "figure", "rank") and len(filling.tags) > 1:
            names += [f"{use} {filling.tags[1]} {form} | {word}" for word in self._cue_words]
        if path and any(step.source[0].table is step.table for step in path):
            direction = f"{use} self-join {path[-1].to_parent} {len(path)}"
            names += [direction, f"{direction} after {before}", f"{direction} before {after}", f"{direction} | {self._opening}"]
        return least, sums, names

    def _words(self, candidate: Candidate, used: Usage, dense: Dense) -> None:
        question, roles = self._question, self.coverage.roles(candidate.parse)
        scores = self.coverage.explained(candidate, used)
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

    def _neighbours(self, candidate: Candidate, dense: Dense, sparse: list[str]) -> None:
        """A condition tends to be about the thing named just before it, and a period about what is measured."""
        placed = sorted(candidate.completion.placements.items(), key=lambda pair: extent(pair[0]))
        paths = [placement.prefix + placement.filling.path for _, placement in placed]
        measured = [path for path, (_, p) in zip(paths, placed, strict=True) if p.filling.kind in ("aggregate", "group_test")]
        for place, (slot, placement) in enumerate(placed):
            tags, path = placement.filling.tags, paths[place]
            kind = "period" if "during" in tags or "bucket" in tags else "mention" if isinstance(slot.part, Mention) else slot.use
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
            if isinstance(link.element, Column) and len(self._context.traits(link.element.table).name) == 2 and self.column_type(link.element) == "name"
        }
        for filters in (True, False):  # a first and a last name belong to one person
            people = [path for _, path, is_filter in halves if is_filter == filters]
            dense["names apart"] += sum(people.count(path) == 1 for path in people) > 1
        dense["asked"] = candidate.shape.asked
        dense["unused root"] = all(paths)
        dense["repeated hints"] = len(placed) - len({(path, p.filling.shown, p.filling.predicate, s.use) for path, (s, p) in zip(paths, placed, strict=True)})

    def _joins(self, candidate: Candidate, used: Usage, dense: Dense, sparse: list[str]) -> None:
        focus, evidence = self._context.focus, self._matcher.table_evidence
        dense["joins"], dense["tables"] = len(used.steps), len(used.tables)
        dense["revisits"] = len(used.steps) + 1 - len(used.tables)
        dense["fan-outs"] = sum(step.fans_out for step in used.steps)
        dense["join confidence"] = min((step.join.confidence for step in used.steps), default=1.0)
        dense["role evidence"] = max((self._completer.routes.role_evidence(s) for s in used.steps if s.table in focus.table_place and s.source[0].table in focus.table_place), default=0.0)
        for table in used.tables & focus.table_place.keys():
            named = evidence[focus.table_place[table]]
            dense["unnamed links" if self._context.traits(table).is_link else "unnamed tables"] += 1 - named
            dense["least named table"] = min(dense.get("least named table", 1.0), named)
            dense["staging"] += table.is_staging_copy
        root = candidate.query.table
        dense["root evidence"] = evidence[focus.table_place[root]] if root in focus.table_place else 1.0
        dense["named table unused"] = max((named for table, named in zip(focus.tables, evidence, strict=True) if table not in used.tables), default=0.0)
        unused = (
            named * (1 + 0.1 * len(own_words(column)))
            for column, named in zip(focus.columns, self._matcher.column_evidence, strict=True)
            if named > 0.8 and column not in used.columns and self.column_type(column) not in ("reference", "key", "name")
        )
        dense["named column unused"] = max(unused, default=0.0)
        for placement in candidate.completion.placements.values():
            path = placement.prefix + placement.filling.path
            dense["longest path"] = max(dense["longest path"], len(path))
            dense["chasms"] += sum(one.to_parent and other.fans_out for one, other in zip(path, path[1:], strict=False))
            sparse.append("path " + "".join("u" if step.to_parent else "d" for step in path))

    def _outline(self, query: Query, dense: Dense) -> list[str]:
        """Marks for the query's structure."""
        figures = [shown for shown in query.select if is_aggregated(shown)]
        fields = [shown for shown in query.select if isinstance(shown, Field)]
        tests = conjuncts(query.where)
        pinned = {test.expression for test in tests if isinstance(test, OneOf)}
        dense.update(width=len(query.select), tests=len(tests), keys=len(query.group_by), limit=min(query.limit or 0, 20))
        dense["shown tables"] = len({field.path for field in fields})
        dense["echoed"] = sum(field in pinned for field in fields) / len(query.select)
        dense["grouped by pinned"] = sum(key in pinned for key in query.group_by)
        dense["grouped by unique"] = sum(isinstance(key, Field) and key.column.unique for key in query.group_by) / (len(query.group_by) or 1)
        rows = _expected_rows(query, tests)
        dense["expected rows"] = rows
        dense["shown nulls"] = max((field.column.null_share for field in fields), default=0.0)
        marks = {f"has {type(node).__name__}" for test in tests for node in walk(test)} - {"has Field", "has Constant"}
        marks |= {f"has {n.function}{' distinct' * n.distinct}" for shown in figures for n in walk(shown) if isinstance(n, Aggregate)}
        marks.add("grouped" if query.group_by else "one figure" if figures else "listing")
        size = "one row" if rows < 1.5 else "few rows" if rows < 30 else "many rows"
        if figures and not query.group_by:
            marks.add(f"figure of {size}")
        elif not figures and not query.limit and all(self.column_type(field.column) in _QUANTITIES for field in fields):
            marks.add(f"bare numbers of {size}")
        if query.group_by and figures and any(isinstance(key, Field) and key.column.unique and key.path == deepest(figures[0]) for key in query.group_by):
            marks.add("groups of single rows")
        marks.add("filtered" if tests else "unfiltered")
        if query.having:
            marks.add("having")
        if any(isinstance(test, InQuery) and test.query.limit for test in tests):
            marks.add("nested top")
        if query.limit:
            key = query.order_by[0]
            marks |= {f"top {'figure' if is_aggregated(key.expression) else 'column'}", f"top descending {key.descending}"}
        return sorted(marks)


def _relation(path: Path, other: Path) -> str:
    if path == other:
        return "at"
    if determines(other, path):
        return "above"
    return "below" if determines(path, other) else "beyond" if path[: len(other)] == other else "away from"


def _expected_rows(query: Query, tests: list[Predicate]) -> float:
    """Roughly how many rows the first figure, or else the first column, runs over."""
    path = deepest(next(filter(is_aggregated, query.select), query.select[0]))
    rows = float((path[-1].table if path else query.table).rows)
    for test in tests:
        if isinstance(test, OneOf) and isinstance(test.expression, Field):
            rows *= min(1.0, len(test.values) / max(1, test.expression.column.distinct))
        else:
            rows *= 0.2 if isinstance(test, During) else 0.5
    return rows
