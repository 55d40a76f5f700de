"""A question's tokens, and which of them are stored values or resemble the warehouse's names."""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from core.catalog.values import ValueMatch
from core.ir.schema import Table
from core.ir.sketch import Number, Period, Span, Words
from core.linking.focus import choose_focus
from core.linking.matcher import Matcher, Taught
from core.linking.schema_index import SchemaIndex
from core.parse.change import blanked, find_change
from core.parse.instructions import find_instructions
from core.parse.lexicon import function_words, words_of
from core.parse.rare_values import LookUp, RareValues
from core.parse.series import find_series
from core.parse.stored import stored_values
from core.parse.timing import TimeContext, find_timing
from core.parse.typos import mend
from core.semantics.model import Calendar
from core.text.english import phrasal, singular, word_class
from core.text.numbers import find_numbers
from core.text.periods import find_periods, periods_and_years
from core.text.tokens import Token, clean, tokenize

_COMMAND = re.compile(r"(?:^|(?<=[.?] ))\w+ (?:the|all|every|me|us|their|its|only)\b")  # "Name the ...", "Show me ..."
_REMOVAL = re.compile(r"(?:drop|remove|skip|omit) (?!(?:a|all|every|table)\b|.*\bfilter)(?:\S+ ?){1,4}$", re.IGNORECASE)


class Whole(NamedTuple):
    """The question before the grammar's patterns have taken words out of it."""

    tokens: list[Token]
    periods: list[Period]
    numbers: list[Number]


class Question:
    def __init__(
        self,
        text: str,
        index: SchemaIndex,
        now: datetime,
        *,
        taught: Taught | None = None,
        look_up: LookUp | None = None,
        use_contents: bool = True,
        about: Sequence[Table] = (),
        calendar: Calendar | None = None,
        earlier: TimeContext | None = None,
    ) -> None:
        """`about` holds the tables of an earlier reading. Only after one does "drop Spain" leave Spain out."""
        self.text = clean(text)
        self.index = index
        self.tokens = [mend(token, index) for token in tokenize(self.text)]
        if about and _REMOVAL.match(self.text):
            self.tokens[0] = replace(self.tokens[0], norm="exclude")
        self.timing = find_timing(
            self.text, self.tokens, now, calendar or Calendar(), index, earlier.timing if earlier else None
        )
        self._earlier_period = earlier.period if earlier else None
        self.tokens = blanked(self.tokens, self.timing.positions)
        self.now = self.timing.clock.now  # naive, like the periods
        self.periods = self._periods()
        self.numbers = list(find_numbers(self.tokens))
        self.whole = Whole(self.tokens, self.periods, self.numbers)
        spells, periods = index.vocabulary.spells, periods_and_years(self.periods, self.numbers)
        self.series = find_series([token.norm for token in self.tokens], periods, spells)
        self.change = None if self.series else find_change(self.tokens, periods, self.now, spells)
        if over_time := self.series or self.change:
            self.tokens = blanked(self.tokens, over_time.positions)
            self.periods, self.numbers = self._periods(), list(find_numbers(self.tokens))
            self.periods += [self.change.period] if self.change else []
        self.instructions = find_instructions([token.norm for token in self.tokens], spells)
        self.tokens = blanked(self.tokens, self.instructions.positions)
        self.numbers = [number for number in self.numbers if number.span[0] not in self.instructions.positions]
        self.norms = [token.norm for token in self.tokens]
        self.words = [singular(norm) for norm in self.norms]
        self.kinds = [self._kind(token) for token in self.tokens]
        self._fuse_phrasal_verbs()
        for number in self.numbers:
            if self.norms[number.span[0]] not in ("one", "a", "an"):
                self.kinds[slice(*number.span)] = ["number"] * (number.span[1] - number.span[0])
        self.content = [position for position, kind in enumerate(self.kinds) if kind == "word"]
        self._found: dict[str, list[ValueMatch]] = {}
        self.values = stored_values(self) if use_contents else {}
        content_words = [self.words[position] for position in self.content]
        focus = choose_focus(index, content_words, self._named_tables(taught or {}), about)
        if focus is not index.everything:
            self.values = {
                span: kept for span, found in self.values.items() if (kept := self._within(found, focus.table_place))
            }
        self.matcher = Matcher(index, focus, content_words, taught or {})
        self._rare = RareValues(self, look_up if use_contents else None)
        for span, found in list(self._rare.in_question()):
            self.values[span] = self._found[self.surface(span)] = found
        self.resemblance = [self._resemblance(position) for position in range(len(self.tokens))]
        self.shapes = [self._shape(position) for position in range(len(self.tokens))]

    @functools.cached_property
    def whole_names(self) -> list[Span]:
        """Runs of words that together are a table's or a column's name: "last name", "number of rooms"."""
        spans = [
            (start, end) for start in self.content for end in range(start + 2, start + 5) if end - 1 in self.content
        ]
        unbroken = (
            span
            for span in spans
            if all(self.kinds[at] == "word" or self.norms[at] in ("of", "per") for at in range(*span))
        )
        return [span for span in unbroken if self.matcher.is_whole_name(self.hint(span))]

    @property
    def time_context(self) -> TimeContext:
        """For the next question of the conversation."""
        named = [period for period in periods_and_years(self.periods, self.numbers) if period.start and period.end]
        return TimeContext(self.timing, max(named, key=lambda period: period.span, default=self._earlier_period))

    def surface(self, span: Span) -> str:
        first, last = self.tokens[span[0]], self.tokens[span[1] - 1]
        return first.text if first is last else self.text[first.start : last.end]

    def hint(self, span: Span) -> Words:
        return tuple(self.words[at] for at in range(*span) if self.kinds[at] not in ("stop", "mark"))

    def kinds_asked_for(self, span: Span) -> list[ValueMatch]:
        """The stored values that stand as a noun there, as in "which desserts"."""
        follows_which = span[0] > 0 and self.norms[span[0] - 1] in ("which", "what")
        return [match for match in self.values.get(span, ()) if match.score > 0.85] if follows_which else []

    def stored(self, text: str) -> list[ValueMatch]:
        """The columns in focus that hold the text or, failing that, something near it."""
        if text not in self._found:
            index, tables = self.index.catalog.values, self.matcher.focus.table_place
            found = self._within(index.find(text), tables) or self._rare.find(text)
            self._found[text] = found or self._within(index.find_partial(text) + index.find_misspelt(text), tables)
        return self._found[text]

    def _periods(self) -> list[Period]:
        return find_periods(self.tokens, self.timing.clock, self.timing.stored, self._earlier_period)

    @staticmethod
    def _within(matches: list[ValueMatch], tables: dict[Table, int]) -> list[ValueMatch]:
        return [match for match in matches if match.column.table in tables]

    def _kind(self, token: Token) -> str:
        if token.quoted:
            return "quote"
        if not any(character.isalnum() for character in token.norm):
            return "mark"
        if token.norm in words_of("stop"):
            return "stop"
        if (token.norm == "name" or token.norm in words_of("chatter")) and _COMMAND.match(self.text, token.start):
            return "chatter"
        if token.norm not in words_of("chatter") or self.index.vocabulary.spells(singular(token.norm)):
            return "word"
        is_noun = token.norm in words_of("maybe_noun") and (
            token.start > 0 or self.text[token.end :].startswith(" rate")
        )
        return "word" if is_noun else "chatter"

    def _fuse_phrasal_verbs(self) -> None:
        for at in range(len(self.norms) - 1):
            end = at + 1 + (self.norms[at + 1] == "-")
            if fused := phrasal(self.norms[at], "".join(self.norms[end : end + 1])):
                self.words[at], self.kinds[at], self.kinds[end] = fused, "word", "stop"

    def _named_tables(self, taught: Taught) -> dict[str, dict[Table, float]]:
        named: dict[str, dict[Table, float]] = defaultdict(dict)
        for (start, _), matches in self.values.items():
            for match in matches:
                scores = named[self.tokens[start].text if self.tokens[start].quoted else self.words[start]]
                scores[match.column.table] = max(scores.get(match.column.table, 0.0), 0.9 * match.score)
        for word in taught.keys() & set(self.words):
            for table in self.index.tables:
                if any(name == table.id or name.startswith(f"{table.id}.") for name in taught[word]):
                    named[word][table] = 1.0
        for words, table in self.index.defined.items():
            for word in set(words).intersection(self.words):
                named[word][table] = 1.0
        return named

    def _resemblance(self, position: int) -> float:
        """How well the word matches the best of all names."""
        if self.kinds[position] != "word":
            return 0.0
        if self.words[position] in self.index.defined_words:
            return 1.0
        match = self.matcher.word(self.words[position])
        return float(max(match.columns.max(), match.tables.max()))

    def _shape(self, position: int) -> str:
        """What weights may know of a token."""
        norm, kind = self.norms[position], self.kinds[position]
        if kind in ("quote", "number"):
            return f"<{kind}>"
        if kind == "mark" or norm in function_words():
            return norm
        if self.tokens[position].capital:
            return "<Name>"
        return (
            "<name>"
            if self.resemblance[position] < 0.8 and self.index.vectors.is_proper(norm)
            else f"<{word_class(norm)}>"
        )
