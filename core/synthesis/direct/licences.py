"""Uses that need a word to ask for them. Without this, the search would be spent on readings that nobody means."""

from __future__ import annotations

from core.linking.cues import Cue, Sign
from core.linking.mentions import Amount, Mention, Stored
from core.linking.names import CHILD_WORDS
from core.semantics.model import Attribute, Entity, Measure, Relationship, Role, Segment
from core.synthesis.direct.gather import Gathered
from core.synthesis.direct.uses import Use

_RANKING = frozenset([Sign.MOST, Sign.LEAST, Sign.FIRST, Sign.LAST, Sign.RANK])
_GROUPING = _RANKING | {Sign.BY, Sign.PER, Sign.WHICH, Sign.VERSUS, Sign.SHARE}
_HAVING = frozenset("with has have had having use used uses using any a an got by from on".split())
_REACH = 3  # words


class Licences:
    def __init__(self, gathered: Gathered) -> None:
        self._gathered = gathered
        cues = [
            (mention.span, mention.meaning.sign) for mention in gathered.mentions if isinstance(mention.meaning, Cue)
        ]
        self._signs = {sign for _, sign in cues}
        self._denials = [span[1] for span, sign in cues if sign is Sign.NOT]
        self._bounds = [span for span, sign in cues if sign in (Sign.ABOVE, Sign.BELOW)]
        self._buckets = {span[0] for span, sign in cues if sign is Sign.BUCKET}
        self._counts = {span[1] for span, sign in cues if sign is Sign.COUNT}
        self._amounts = [
            mention.span
            for mention in gathered.mentions
            if isinstance(mention.meaning, Amount) and "year" not in mention.traits
        ]

    def allows(self, mention: Mention, use: Use) -> bool:
        if "asked for" in mention.traits:
            return use in (Use.GROUP, Use.SUBJECT, Use.SHOWN) and (
                mention.words != "what" or not self._is_copula(mention)
            )
        if self._points_down(mention):
            return use is Use.CONTEXT
        if use is Use.LIMIT:
            return not self._signs.isdisjoint(_RANKING) or self._gathered.is_a_next_turn
        if use is Use.GROUP and mention.kind == Role.TIME.value and mention.span[1] in self._buckets:
            return False  # "by due month"
        if use is Use.GROUP:
            is_a_category = isinstance(mention.meaning, Attribute) and mention.meaning.role is Role.CATEGORY
            return is_a_category or not self._signs.isdisjoint(_GROUPING) or self._gathered.is_a_next_turn
        if use is Use.SUBJECT:
            return mention.span[0] not in self._counts
        if use is Use.SHOWN and isinstance(mention.meaning, Entity):
            return not self._signs.isdisjoint((Sign.WHICH, Sign.AND, Sign.THOSE))
        return use is not Use.TEST or self._is_tested(mention)

    def _points_down(self, mention: Mention) -> bool:
        """In "subcategories of Tools" and "whose parent is Tools", the value names the parent."""
        if not isinstance(mention.meaning, Relationship) or mention.table is not mention.meaning.join.parent[0].table:
            return False
        end = mention.span[1] + (self._gathered.norms[mention.span[1] :][:1] == ["is"])
        values = (
            each for each in self._gathered.mentions if isinstance(each.meaning, Stored) and each.table is mention.table
        )
        return mention.words.startswith(CHILD_WORDS) or any(each.span[0] == end for each in values)

    def _is_copula(self, mention: Mention) -> bool:
        return self._gathered.norms[mention.span[1] :][:1] in (
            ["is"],
            ["are"],
            ["'s"],
            ["s"],
            ["were"],
            ["%"],
            ["about"],
        )

    def _is_tested(self, mention: Mention) -> bool:
        meaning, (start, end) = mention.meaning, mention.span
        if (
            mention.negated
            or isinstance(meaning, Stored | Segment)
            or (isinstance(meaning, Attribute) and meaning.role is Role.FLAG)
        ):
            return True
        if any(0 <= start - last < _REACH or 0 <= first - end < _REACH for first, last in self._amounts):
            return True
        if isinstance(meaning, Attribute) and any(
            0 <= start - last < _REACH or 0 <= first - end < _REACH for first, last in self._bounds
        ):
            return True
        if isinstance(meaning, Measure):
            return False
        is_denied = any(0 <= start - at < _REACH for at in self._denials)
        is_a_participle = isinstance(meaning, Relationship | Attribute) and mention.words.endswith("ed")
        return is_denied or is_a_participle or not _HAVING.isdisjoint(self._gathered.norms[max(0, start - 2) : start])
