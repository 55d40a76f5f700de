"""Choose a root table, and one meaning and use for each run of words."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter

from core.ir.query import Path
from core.ir.schema import Table
from core.ir.sketch import Span
from core.linking.cues import Sign
from core.linking.mentions import Stored
from core.linking.routes import Routes
from core.semantics.model import Attribute, EntityKind, Role, SemanticModel
from core.synthesis.direct.gather import Gathered
from core.synthesis.direct.items import Item, placed, skipped, unplaced
from core.synthesis.direct.licences import Licences
from core.synthesis.direct.plan import Frame
from core.synthesis.direct.uses import Use
from core.synthesis.direct.weights import Weights

_ROOTS_WEIGHED, _ROOTS_SEARCHED = 14, 5
_BEAM, _MARGIN = 28, 7.0
_ITEMS_A_WORD = 22
_SHAPING = (
    Sign.COUNT,
    Sign.MOST,
    Sign.LEAST,
    Sign.BY,
    Sign.PER,
    Sign.WHICH,
    Sign.SHARE,
    Sign.AVERAGE,
    Sign.AND,
    Sign.MUCH,
)
_NO_ROOTS = (EntityKind.CALENDAR,)


_Option = tuple[float, int, Item | None, str]  # score, where it ends, the item unless a word of grammar, its tag
_Partial = tuple[float, str, tuple[Item, ...], tuple[str, ...]]  # score, last tag, items, transitions


class Framer:
    def __init__(self, gathered: Gathered, model: SemanticModel, routes: Routes, weights: Weights) -> None:
        self._gathered, self._model, self._routes, self._weights = gathered, model, routes, weights
        licences = Licences(gathered)
        self._items = [item for mention in gathered.mentions for item in unplaced(mention, gathered, model, licences)]
        self._scores = {item: item.likeness + weights.of(item.features) for item in self._items}
        self._scores = _within_reach(self._scores)
        self._skips = [skipped(gathered, at) for at in range(len(gathered.norms))]

    def frames(self, roots: Sequence[Table] = ()) -> list[Frame]:
        """Best first. `roots` are searched whatever the words suggest."""
        likely = sorted(self._candidate_roots(), key=self._promise, reverse=True)[:_ROOTS_SEARCHED]
        found = [frame for root in dict.fromkeys([*roots, *likely]) for frame in self._search(root)]
        return sorted(found, key=lambda frame: -frame.score)

    def root_features(self, root: Table) -> tuple[str, ...]:
        entity = self._model.entities[root]
        return (
            f"root {entity.kind.value}",
            f"root prominence {round(entity.prominence * 5)}",
            f"root is {entity.concept}",
        )

    def _candidate_roots(self) -> list[Table]:
        votes: Counter[Table] = Counter()
        for mention in self._gathered.mentions:
            if mention.table:
                votes[mention.table] = max(votes[mention.table], round(100 * mention.fit))
        for table, vote in list(votes.items()):
            for child in self._routes.children(table):
                votes[child] = max(votes[child], round(vote * self._model.entities[child].prominence))
        return [
            table for table, _ in votes.most_common(_ROOTS_WEIGHED) if self._model.entities[table].kind not in _NO_ROOTS
        ]

    def _promise(self, root: Table) -> float:
        """The best that the words could score from this root, by their nearest ways."""
        ways, size = self._routes.start_at(root), len(self._skips)
        ending: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for item, score in self._scores.items():
            table = item.mention.table
            if table is None or table is root or (table in ways and item.mention.kind != "measure"):
                away = ways[table][0][0] if table else 0.0
                ending[item.mention.span[1]].append((item.mention.span[0], score - away))
        best = [0.0] * (size + 1)
        for end, skip in enumerate(self._skips, 1):
            passed = best[end - 1] + (self._weights.of(skip.features) if skip else 0.0)
            best[end] = max([passed, *(best[start] + score for start, score in ending[end])])
        return best[size] + self._model.entities[root].prominence + self._weights.of(self.root_features(root))

    def _options(self, root: Table) -> list[list[_Option]]:
        options: list[list[_Option]] = [[] for _ in self._skips]
        ways = self._routes.start_at(root)
        own = _own_columns(self._gathered, root)
        for item, score in self._scores.items():
            if (
                isinstance(item.meaning, Attribute)
                and item.mention.table is not root
                and item.mention.fit <= own.get(item.mention.span, 0)
                and item.use is Use.GROUP
            ):
                continue
            for there in (
                placed(item, root, self._routes) if item.mention.table is None or item.mention.table in ways else ()
            ):
                more = there.likeness - item.likeness + self._weights.of(there.features[len(item.features) :])
                options[item.mention.span[0]].append((score + more, item.mention.span[1], there, there.tag))
        for at, skip in enumerate(self._skips):
            options[at] = heapq.nlargest(_ITEMS_A_WORD, options[at], key=lambda option: option[0] + 2 * option[1])
            options[at].append(
                (self._weights.of(skip.features), at + 1, skip, "skip") if skip else (0, at + 1, None, "")
            )
        return options

    def _search(self, root: Table) -> Iterator[Frame]:
        options, weight = self._options(root), self._weights.each.get
        beams: list[list[_Partial]] = [[] for _ in range(len(options) + 1)]
        features = self.root_features(root)
        beams[0].append((self._weights.of(features), "start", (), features))
        for at, here in enumerate(options):
            for score, last, items, moves in _best(beams[at]):
                for gain, end, item, tag in here:
                    if item is None:
                        beams[end].append((score, last, items, moves))
                    elif item.use is not Use.SUBJECT or all(other.use is not Use.SUBJECT for other in items):
                        move = f"{last} > {tag}"
                        is_clear = item.use is Use.CONTEXT or tag == Sign.FILLER  # "by customer country"
                        total = score + gain + weight(move, 0.0)
                        beams[end].append((total, last if is_clear else tag, (*items, item), (*moves, move)))
        for score, last, items, moves in _best(beams[-1], 2 * _BEAM):
            whole = (f"{last} > end", *_as_a_whole(items, root))
            yield Frame(root, items, moves + whole, score + self._weights.of(whole))


def _own_columns(gathered: Gathered, root: Table) -> dict[Span, float]:
    """In "invoices by status", the status is the invoice's, unless a word before it says whose."""
    found: dict[Span, float] = {}
    for mention in gathered.mentions:
        is_category = isinstance(mention.meaning, Attribute) and mention.meaning.role is Role.CATEGORY
        if (
            is_category
            and mention.table is root
            and not any(gathered.is_content[: mention.span[0]][-1:])
            and "same word" in mention.traits
        ):
            found[mention.span] = max(mention.fit, found.get(mention.span, 0))
    return found


def _within_reach(scores: dict[Item, float]) -> dict[Item, float]:
    best: dict[Span, float] = {}
    for item, score in scores.items():
        best[item.mention.span] = max(score, best.get(item.mention.span, score))
    return {item: score for item, score in scores.items() if score > best[item.mention.span] - _MARGIN}


def _as_a_whole(items: tuple[Item, ...], root: Table) -> Iterator[str]:
    uses = Counter(item.use for item in items)
    shape = f"{min(2, uses[Use.FIGURE])} figures, {uses[Use.SUBJECT]} subjects, {min(2, uses[Use.GROUP])} groups"
    yield shape
    yield from (f"{shape}, with {item.tag}" for item in items if item.is_cue(*_SHAPING))
    yield from ["shown with a figure"] * bool(uses[Use.SHOWN] and uses[Use.FIGURE])
    if not any(item.mention.table is root for item in items):
        yield "root named by a value" if any(isinstance(item.meaning, Stored) for item in items) else "root unnamed"
    visited: dict[Table, Path] = {}
    if any(
        visited.setdefault(step.table, item.path[:end]) != item.path[:end]
        for item in items
        for end, step in enumerate(item.path, 1)
    ):
        yield "two ways to one table"


def _best(partials: list[_Partial], most: int = _BEAM) -> list[_Partial]:
    best = heapq.nlargest(most, partials, key=itemgetter(0))
    return [partial for partial in best if partial[0] >= best[0][0] - _MARGIN]
