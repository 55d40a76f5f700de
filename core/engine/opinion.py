"""What one way of reading makes of a question, before anything is rendered."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from core.ir.canonical import Canonical, canonical
from core.ir.query import Query
from core.ranking.slot_features import Dense
from core.sql.fingerprint import fingerprint
from core.synthesis.direct.plan import Plan
from core.synthesis.direct.wording import Wording
from core.synthesis.pool import Candidate

Links = tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class Option:
    query: Query
    origin: Candidate | Plan | None  # what a next turn builds on
    share: float  # of its own pool's probability
    ignored_words: Callable[[], tuple[str, ...]]  # slow to find, and needed only for those shown
    links: Callable[[], Links]
    notes: tuple[str, ...] = ()
    is_follow_up: bool = False
    is_partial: bool = False  # it leaves out something that was asked, so it is never sure
    lacks_a_value: bool = False
    needs_the_model: bool = False  # it rests on something that the grammar cannot know or say
    wording: Callable[[], Wording] | None = None  # where the query goes beyond its origin

    @cached_property
    def key(self) -> str:
        return fingerprint(self.query)

    @cached_property
    def canonical(self) -> Canonical:
        return canonical(self.query)


@dataclass(frozen=True)
class Opinion:
    options: list[Option] = field(default_factory=list)  # best first
    confidence: float = 0.0  # that the first is right
    is_about_the_data: bool = False
    features: Dense = field(default_factory=dict)
    confirmed: bool = False  # people voted for the first
    in_two_steps: bool = False
    refusal: str = ""  # names a form that was recognised but cannot be computed
    is_settled: bool = False  # people chose between the first and its rivals, in another question
