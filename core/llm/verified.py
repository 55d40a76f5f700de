"""Verified questions, as examples for a prompt."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from core.config.model import VerifiedConfig
from core.llm.describe import Description
from core.llm.prompt import Asked, words_of
from core.llm.proposal import propose
from core.sql.lift import RefusedSqlError

_MOST_SENT, _MOST_TRIED = 3, 10
_SHORTEST_WORD = 4


def similar_verified(verified: Sequence[VerifiedConfig], question: str, description: Description) -> list[Asked]:
    words = {word for word in words_of(question) if len(word) >= _SHORTEST_WORD}
    similar = [each for each in verified if words & words_of(each.question)]
    similar.sort(key=lambda each: -len(words & words_of(each.question)))
    return list(islice(_that_may_leave(similar[:_MOST_TRIED], description), _MOST_SENT))


def _that_may_leave(verified: list[VerifiedConfig], description: Description) -> Iterator[Asked]:
    """Its SQL may name what has been hidden since, or a person."""
    for each in verified:
        try:
            proposal = propose(each.sql, description, each.asked_at)
        except RefusedSqlError:
            continue
        if proposal.as_written and description.may_leave(proposal.as_written):
            yield Asked(f"{each.question} (asked on {each.asked_at:%Y-%m-%d})", proposal.checked.sql())
