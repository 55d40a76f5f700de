"""One warehouse's indexes, and the way from a question to its proposals."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from core.linking.matcher import Taught
from core.linking.names import NameIndex
from core.linking.routes import Routes
from core.parse.question import Question
from core.semantics.model import SemanticModel
from core.synthesis.direct.edits import with_edits
from core.synthesis.direct.frames import Framer
from core.synthesis.direct.gather import Gathered, gather
from core.synthesis.direct.plan import Frame, Plan, Proposal, Setting
from core.synthesis.direct.propose import propose
from core.synthesis.direct.weights import Weights
from core.text.vectors import WordVectors
from core.text.words import WordPairs


class Read(NamedTuple):
    gathered: Gathered
    frames: list[Frame]
    proposals: list[Proposal]


class Reader:
    def __init__(
        self, model: SemanticModel, vectors: WordVectors, pairs: WordPairs, fitted: Mapping[str, float]
    ) -> None:
        self.model = model
        self.names = NameIndex(model, vectors, pairs)
        self.weights = Weights(fitted)
        self._routes = Routes(model)

    def setting(self, question: Question) -> Setting:
        return Setting(self.model, self._routes, question.now, self.model.calendar.week_start)

    def read(
        self, question: Question, earlier: Plan | None = None, taught: Taught | None = None, effort: float = 1.0
    ) -> Read:
        gathered = gather(question, self.names, taught or {}, earlier is not None)
        setting = self.setting(question)
        frames = Framer(gathered, self.model, self._routes, self.weights).frames([earlier.root] if earlier else [])
        frames = with_edits(frames, earlier, self.weights) if earlier else frames
        return Read(gathered, frames, propose(frames, setting, self.weights, effort))
