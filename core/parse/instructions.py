"""Find the words that say how to lay out the answer. The rest of the question is parsed without them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from core.parse.change import positions_of

_WITH_ZEROS = re.compile(  # "including shops that have none"
    r"\b(?:including|include|even)(?: (?:\w+ ){1,3}?(?:have|has|had|with) (?:none|zero|0|no \w+)| zeros?)(?= [,.?)]|$)"
)
_AND_THE_REST = re.compile(r"\b(?:and|vs) how many (?:do|did|are|were|have) not(?= [,.?]|$)")
_ROUNDING = re.compile(r"\b(?:round(?:ed)? (?:\w+ ){0,2})?to \w+ decimal(?:s| places?| points?)\b")


class Instructions(NamedTuple):
    with_zeros: bool  # list the groups that have nothing in them
    with_the_rest: bool  # count those that fail the condition too
    positions: frozenset[int]


def find_instructions(norms: Sequence[str], is_a_name: Callable[[str], bool]) -> Instructions:
    text = " ".join(norms)
    zeros, rest, rounding = (positions_of(text, (one,), is_a_name) for one in (_WITH_ZEROS, _AND_THE_REST, _ROUNDING))
    return Instructions(bool(zeros), bool(rest), frozenset(zeros | rest | rounding))
