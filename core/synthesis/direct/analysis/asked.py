"""A question with its marks, and the way to read its first step: the words that a form leaves over."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from core.ir.schema import Table
from core.ir.sketch import Period
from core.linking.cues import Cue, Sign, find_cues
from core.linking.mentions import Mention
from core.synthesis.direct.analysis.marks import Mark, Marked, find_marks
from core.synthesis.direct.edits import with_edits
from core.synthesis.direct.frames import Framer
from core.synthesis.direct.gather import Gathered
from core.synthesis.direct.plan import Frame, Proposal, Setting
from core.synthesis.direct.propose import Step, propose
from core.synthesis.direct.steps import STEPS
from core.synthesis.direct.steps.ratios import divide
from core.synthesis.direct.weights import Weights

Words = Iterable[Marked | Mention | int | None]

_PASSED_OVER = "the"  # stands in the place of a word that a form has taken
_MOST_READINGS = 12  # of one question, so that a long one stays quick


class Asked:
    def __init__(
        self, gathered: Gathered, setting: Setting, weights: Weights, plain: Proposal | None, frames: Sequence[Frame]
    ) -> None:
        """`plain` is the best reading in one step, and `frames` are those of the whole question."""
        self.gathered, self.setting, self.norms = gathered, setting, gathered.norms
        self.plain, self.frames = plain, frames
        self._edits: Sequence[Frame] | None = None
        self._weights, self._readings = weights, 0
        whole = gathered.question.whole
        numbers = {
            at: float(number.value)
            for number in whole.numbers
            for at in range(*number.span)
            if self.norms[at] not in ("a", "an", "$", "%", "percent")
        }
        self._marks = find_marks(self.norms, numbers)

    def edited(self, edits: Sequence[Frame], setting: Setting) -> Asked:
        """The same question in a later turn, whose first step is now one of these."""
        later = Asked(self.gathered, setting, self._weights, None, ())
        later._edits = edits
        return later

    def mark(self, *marks: Mark) -> Marked | None:
        """The longest."""
        return next(iter(self.marks(*marks)), None)

    def marks(self, *marks: Mark) -> list[Marked]:
        return [each for each in self._marks if each.mark in marks]

    def is_marked(self, at: int) -> bool:
        return any(at in each.places for each in self._marks if each.mark not in (Mark.BUY, Mark.OWN, Mark.EACH))

    def cues(self, *signs: Sign) -> list[Mention]:
        return [each for each in self.gathered.mentions if isinstance(each.meaning, Cue) and each.meaning.sign in signs]

    def is_a_name(self, marked: Marked) -> bool:
        """The warehouse's own word wins: a column "p90", a status "lapsed", a measure "repeat rate"."""
        return any(
            each.table and each.fit >= 1 and each.span[0] <= marked.start and marked.end <= each.span[1]
            for each in self.gathered.mentions
            if "no head" not in each.traits
        )

    def is_read(self, marked: Marked) -> bool:
        """Whether the reading in one step takes the words for a condition, as a flag "active" may be "dormant"."""
        tests = (test.item.mention.span for test in (self.plain.plan.tests if self.plain else ()) if test.item)
        return any(start <= marked.start and marked.end <= end for start, end in tests)

    @cached_property
    def periods(self) -> list[Mention]:
        """In the order of the words; of those that overlap, the longest."""
        found = [each for each in self.gathered.mentions if isinstance(each.meaning, Period)]
        kept: list[Mention] = []
        for each in sorted(found, key=lambda each: (each.span[0] - each.span[1], -each.fit)):
            if places(kept).isdisjoint(range(*each.span)):
                kept.append(each)
        return sorted(kept, key=lambda each: each.span)

    def read(
        self,
        without: Words,
        say: Mapping[int, str] | None = None,
        *,
        step: Step | None = None,
        before: Step = divide,
        fit: Callable[[Frame], float | None] | None = None,
        roots: Sequence[Table] = (),
    ) -> list[Proposal]:
        """The readings of the other words, best first.

        `say` puts a cue in the place of a word. `step` runs among the usual ones, just `before` that one. `fit` adds
        to a frame's score, or rules it out with None.
        """
        self._readings += 1
        if self._readings > _MOST_READINGS:
            return []
        frames = self._frames(places(without) | set(say or ()), say or {}, roots)
        if fit:
            gains = ((frame, fit(frame)) for frame in frames)
            frames = [replace(frame, score=frame.score + gain) for frame, gain in gains if gain is not None]
            frames.sort(key=lambda frame: -frame.score)
        at = STEPS.index(before)
        return propose(frames, self.setting, self._weights, steps=(*STEPS[:at], step, *STEPS[at:]) if step else STEPS)

    def _frames(self, taken: set[int], say: Mapping[int, str], roots: Sequence[Table]) -> list[Frame]:
        if self._edits is not None:
            return list(self._edits)
        earlier = self.plain.frame.earlier if self.plain else None
        gathered = replace(_rest(self.gathered, taken, say), is_a_next_turn=earlier is not None)
        framer = Framer(gathered, self.setting.model, self.setting.routes, self._weights)
        if earlier is None:
            return framer.frames(roots)
        return with_edits(framer.frames([earlier.root, *roots]), earlier, self._weights)


def places(words: Words) -> set[int]:
    found: set[int] = set()
    for each in words:
        if isinstance(each, int):
            found.add(each)
        elif each:
            found.update(each.places if isinstance(each, Marked) else range(*each.span))
    return found


def _rest(gathered: Gathered, taken: set[int], say: Mapping[int, str]) -> Gathered:
    mentions = [each for each in gathered.mentions if taken.isdisjoint(range(*each.span))]
    for at, phrase in say.items():
        cues = (cue for span, cue in find_cues(phrase.split()) if span == (0, len(phrase.split())))
        mentions += [Mention((at, at + 1), cue, words=phrase) for cue in cues]
    norms = [say.get(at, _PASSED_OVER).split()[-1] if at in taken else norm for at, norm in enumerate(gathered.norms)]
    is_content = [content and at not in taken for at, content in enumerate(gathered.is_content)]
    return replace(gathered, norms=norms, is_content=is_content, mentions=mentions)
