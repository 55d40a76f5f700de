"""A question's tokens, and which of them are stored values or resemble the warehouse's names."""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from rapidfuzz import process
from rapidfuzz.distance import OSA

from core.catalog.schema import Column, Kind, Table
from core.catalog.values import ValueMatch
from core.parse.lexicon import function_words, words_of
from core.parse.numbers import NUMBER_WORDS, find_numbers
from core.parse.periods import MONTHS, WEEKDAYS, find_periods
from core.parse.tokens import Token, clean, tokenize
from core.similarity.english import is_english, singular, word_class
from core.similarity.focus import choose_focus
from core.similarity.matcher import Matcher, Taught
from core.similarity.schema_index import MOST_CATEGORIES, SchemaIndex
from core.similarity.thesaurus import abbreviations, synonyms
from core.sketch import Span, Words

LookUp = Callable[[Column, str], tuple[str, ...]]

NEAR = ("partial", "misspelt", "kindred")  # matches that the answer must own up to
_COMMAND = re.compile(r"(?:^|(?<=[.?] ))\w+ (?:the|all|every|me|us)\b")  # "Name the ...", "Show me ..."
_LONGEST_VALUE = 10
_LONGEST_PARTIAL_VALUE = 3
_MOST_LIVE_LOOK_UPS = 4


@functools.cache
def _everyday_words() -> list[str]:
    return sorted({*function_words(), *MONTHS, *WEEKDAYS, *NUMBER_WORDS, *(w for ws in synonyms() for w in ws)})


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
    ) -> None:
        self.text = clean(text)
        self.index = index
        self.now = now
        self._look_up = look_up
        self._look_ups_left = _MOST_LIVE_LOOK_UPS
        self.use_contents = use_contents
        self.tokens = [self._mend(token) for token in tokenize(self.text)]
        self.norms = [token.norm for token in self.tokens]
        self.words = [singular(norm) for norm in self.norms]
        self.numbers = list(find_numbers(self.tokens))
        self.periods = find_periods(self.tokens, now)
        self.kinds = [self._kind(token) for token in self.tokens]
        for number in self.numbers:
            if self.norms[number.span[0]] not in ("one", "a", "an"):
                self.kinds[slice(*number.span)] = ["number"] * (number.span[1] - number.span[0])
        self.content = [position for position, kind in enumerate(self.kinds) if kind == "word"]
        self._found: dict[str, list[ValueMatch]] = {}
        self.values = dict(self._stored_values()) if use_contents else {}
        content_words = [self.words[position] for position in self.content]
        focus = choose_focus(index, content_words, self._named_tables(taught or {}), about)
        if focus is not index.everything:
            self.values = {
                span: kept for span, found in self.values.items() if (kept := self._within(found, focus.table_place))
            }
        self.matcher = Matcher(index, focus, content_words, taught or {})
        if use_contents:
            self._look_up_rare_values()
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

    def surface(self, span: Span) -> str:
        first, last = self.tokens[span[0]], self.tokens[span[1] - 1]
        return first.text if first is last else self.text[first.start : last.end]

    def hint(self, span: Span) -> Words:
        return tuple(self.words[at] for at in range(*span) if self.kinds[at] not in ("stop", "mark"))

    def stored(self, text: str) -> list[ValueMatch]:
        """The columns in focus that hold the text or, failing that, something near it."""
        if text not in self._found:
            index, tables = self.index.catalog.values, self.matcher.focus.table_place
            found = self._within(index.find(text), tables) or self._live(text)
            self._found[text] = found or self._within(index.find_partial(text) + index.find_misspelt(text), tables)
        return self._found[text]

    def _look_up_rare_values(self) -> None:
        """Ask the warehouse about odd words that the index of a large column may have missed."""
        if self._look_up is None:
            return
        known = {at for span, found in self.values.items() if found[0].how not in NEAR for at in range(*span)}
        offsets = [at for at, token in enumerate(self.tokens) if at not in known and self._is_odd(token)]
        runs: list[list[int]] = []
        for at in offsets:
            start = end = at
            while (
                start and self.tokens[start - 1].end == self.tokens[start].start and self.norms[start - 1] not in "(,"
            ):
                start -= 1
            while (
                end + 1 < len(self.tokens)
                and self.tokens[end].end == self.tokens[end + 1].start
                and self.norms[end + 1] not in ("?", ".", ",", ")", "!", "'s")
            ):
                end += 1
            if runs and start <= runs[-1][1]:
                runs[-1][1] = end + 1
            else:
                runs.append([start, end + 1])
        for start, end in runs:
            text = self.surface((start, end))
            is_unknown = (start, end) not in self.values or self.values[start, end][0].how in NEAR
            if is_unknown and (found := self._live(text)):
                self.values[start, end] = self._found[text] = found

    def _is_odd(self, token: Token) -> bool:
        word = token.text.lower()
        is_known = is_english(word) or word in function_words() or self.index.vocabulary.spells(singular(word))
        is_figure = not any(map(str.isalpha, word)) or word[0].isdigit()
        return token.quoted or token.capital or token.text == "-" or not (is_known or is_figure or token.norm != word)

    def _live(self, text: str) -> list[ValueMatch]:
        if self._look_up is None:
            return []
        focus, found = self.matcher.focus, []
        large = [c for c in focus.columns if c.kind is Kind.TEXT and not c.all_values_known and c.table.rows]

        def likelihood(column: Column) -> float:
            named = self.matcher.column_evidence[focus.column_place[column]]
            alike = any(_outline(str(value)) == _outline(text) for value in column.values[:200])
            return named + alike + 0.5 * self.matcher.table_evidence[focus.table_place[column.table]]

        for column in sorted(large, key=likelihood, reverse=True)[: min(2, self._look_ups_left)]:
            self._look_ups_left -= 1
            if values := self._look_up(column, text):
                found.append(ValueMatch(column, values, "exact", 0.97))
                break
        return found

    @staticmethod
    def _within(matches: list[ValueMatch], tables: dict[Table, int]) -> list[ValueMatch]:
        return [match for match in matches if match.column.table in tables]

    def _mend(self, token: Token) -> Token:
        word, vocabulary = token.norm, self.index.vocabulary
        if len(word) < 4 or not word.isalpha() or is_english(word) or word in function_words():
            return token
        values = self.index.catalog.values
        if (
            vocabulary.spells(singular(word))
            or singular(word) in self.index.defined_words
            or word in abbreviations()
            or values.find(word)
            or values.find_partial(word)
        ):
            return token
        for edits in (1, 2) if len(word) > 7 else (1,):
            for known in (vocabulary.words, _everyday_words()):
                for spelling in dict.fromkeys((word, word.removesuffix("s"))):
                    near = process.extractOne(spelling, known, scorer=OSA.distance, score_cutoff=edits)
                    if near and near[0][:1] == word[0] and len(near[0]) > 3 and (not token.capital or len(word) > 6):
                        return replace(token, norm=near[0])
        return token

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
        is_noun = token.norm in words_of("maybe_noun") and token.start > 0
        return "word" if is_noun else "chatter"

    def _stored_values(self) -> Iterator[tuple[Span, list[ValueMatch]]]:
        index, count = self.index.catalog.values, len(self.tokens)
        for start, first in enumerate(self.tokens):
            for end in range(start + 1, min(start + _LONGEST_VALUE, count) + 1):
                kinds, text = self.kinds[start:end], self.surface((start, end))
                if "quote" in kinds and len(kinds) > 1:
                    break
                dotted = self.norms[end - 1] in ".)+" and len(kinds) > 1
                if kinds[0] == "mark" or (kinds[-1] == "mark" and not dotted):
                    continue
                if all(kind in ("stop", "mark") for kind in kinds) and not (first.capital or text in ("yes", "no")):
                    continue
                found = index.find(text)
                if kinds == ["chatter"] and not first.capital:
                    found = [match for match in found if match.column.distinct <= MOST_CATEGORIES]
                if dotted:
                    found = [match for match in found if match.how == "exact"]
                edges = {kinds[0], kinds[-1]}
                if edges <= {"word", "quote"} and (first.quoted or len(kinds) <= _LONGEST_PARTIAL_VALUE):
                    is_a_name = (
                        len(kinds) == 1
                        and kinds[0] == "word"
                        and not first.capital
                        and (self.index.vocabulary.spells(self.words[start]) or first.norm in function_words())
                    )
                    near = [] if is_a_name else index.find_partial(text)
                    if not found and not near and not is_a_name and text.lower() != singular(text.lower()):
                        near = index.find_partial(singular(text.lower()))
                    if not found and not near and not all(map(is_english, text.lower().split())):
                        near = index.find_misspelt(text)
                    if not found and len(kinds) == 1:
                        near = [*self.index.kindred_values(self.words[start]), *near]
                    found = sorted({m.column: m for m in reversed([*found, *near])}.values(), key=lambda m: -m.score)
                if edges <= {"word", "quote"} and len(kinds) <= _LONGEST_PARTIAL_VALUE:
                    found = [*self._full_names(text), *found]
                if found:
                    yield (start, end), found

    def _full_names(self, text: str) -> Iterator[ValueMatch]:
        """A first and a last name that are stored apart. The match holds both, and stands on the first's column."""
        first, _, last = text.partition(" ")
        values = self.index.catalog.values
        for given in values.find(first) if last else ():
            name = self.index.traits(given.column.table).name
            if len(name) == 2 and given.column is name[0]:
                family = (match for match in values.find(last) or values.find_misspelt(last) if match.column is name[1])
                for match in family:
                    yield ValueMatch(
                        given.column, (given.values[0], match.values[0]), "full name", min(given.score, match.score)
                    )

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


def _outline(text: str) -> tuple[bool, ...]:
    return " " in text, "@" in text, "-" in text, any(map(str.isdigit, text))
