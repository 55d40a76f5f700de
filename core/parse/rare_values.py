"""Ask the warehouse about odd words that the index of a large column may have missed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from core.catalog.values import ValueMatch
from core.ir.schema import Column, Kind
from core.ir.sketch import Span
from core.parse.lexicon import function_words
from core.parse.stored import NEAR
from core.text.english import is_english, singular
from core.text.tokens import Token

if TYPE_CHECKING:
    from core.parse.question import Question

LookUp = Callable[[Column, str], tuple[str, ...]]

_MOST_LOOK_UPS = 4
_MOST_COLUMNS = 2


class RareValues:
    def __init__(self, question: Question, look_up: LookUp | None) -> None:
        self._question = question
        self._look_up = look_up
        self._left = _MOST_LOOK_UPS

    def in_question(self) -> Iterator[tuple[Span, list[ValueMatch]]]:
        question = self._question
        indexed = [span for span, found in question.values.items() if found[0].how not in NEAR]
        known = {at for span in indexed for at in range(*span)}
        runs: list[Span] = []
        for at, token in enumerate(question.tokens) if self._look_up else ():
            if at not in known and self._is_odd(token):
                start, end = self._unspaced(at)
                runs.append((runs.pop()[0], end) if runs and start <= runs[-1][1] else (start, end))
        for span in runs:
            if span not in indexed and (found := self.find(question.surface(span))):
                yield span, found

    def find(self, text: str) -> list[ValueMatch]:
        if self._look_up is None:
            return []
        matcher = self._question.matcher
        focus = matcher.focus
        large = [c for c in focus.columns if c.kind is Kind.TEXT and not c.all_values_known and c.table.rows]

        def likelihood(column: Column) -> float:
            named = matcher.column_evidence[focus.column_place[column]]
            alike = any(_outline(str(value)) == _outline(text) for value in column.values[:200])
            return named + alike + 0.5 * matcher.table_evidence[focus.table_place[column.table]]

        for column in sorted(large, key=likelihood, reverse=True)[: min(_MOST_COLUMNS, self._left)]:
            self._left -= 1
            if values := self._look_up(column, text):
                return [ValueMatch(column, values, "exact", 0.97)]
        return []

    def _is_odd(self, token: Token) -> bool:
        word = token.text.lower()
        is_known = (
            is_english(word) or word in function_words() or self._question.index.vocabulary.spells(singular(word))
        )
        is_figure = not any(map(str.isalpha, word)) or word[0].isdigit()
        return token.quoted or token.capital or token.text == "-" or not (is_known or is_figure or token.norm != word)

    def _unspaced(self, at: int) -> Span:
        """The tokens that are written together with this one, as in `guest-432`."""
        tokens, start, end = self._question.tokens, at, at + 1
        while start and tokens[start - 1].end == tokens[start].start and tokens[start - 1].text not in "(,":
            start -= 1
        while end < len(tokens) and tokens[end - 1].end == tokens[end].start and tokens[end].text not in "?.,)!'s":
            end += 1
        return start, end


def _outline(text: str) -> tuple[bool, ...]:
    return " " in text, "@" in text, "-" in text, any(map(str.isdigit, text))
