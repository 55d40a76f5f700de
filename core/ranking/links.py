"""What a vote for a reading would teach: which table or column each of the question's words stood for."""

from __future__ import annotations

from collections.abc import Iterator

from core.ir.schema import Column, Table
from core.ir.sketch import Pred, Text, Words
from core.linking.matcher import Matcher
from core.parse.lexicon import function_words
from core.ranking.coverage import Coverage
from core.synthesis.pool import Candidate


def links_of(candidate: Candidate, coverage: Coverage) -> tuple[tuple[str, str], ...]:
    """Words with what they stood for; then, with no words, every table and column that the query uses."""
    parts = sorted({element.id for element in coverage.usage(candidate).elements()})
    return (*dict.fromkeys(_links(candidate, coverage)), *(("", part) for part in parts))


def _links(candidate: Candidate, coverage: Coverage) -> Iterator[tuple[str, str]]:
    question = coverage.question
    matcher, focus = question.matcher, question.matcher.focus
    asked = {question.words[at] for at in question.content}
    named = set()
    for slot, placement in candidate.completion.placements.items():
        values = (
            [value for value in slot.part.operands if isinstance(value, Text)] if isinstance(slot.part, Pred) else []
        )
        for hole, element, _ in placement.filling.links:
            yield from ((f'"{value.text.lower()}"', element.id) for value in values)
            if hole.scale and not hole.words:
                yield f"~{hole.scale}", element.id
            table = element.table if isinstance(element, Column) else element
            if hole.words and asked.issuperset(hole.words) and table in focus.table_place:
                named.add(table)
                yield from _word_links(matcher, hole.words, element, table)
                if len(phrase := (*hole.owner, *hole.words)) > 1:
                    yield " ".join(phrase), element.id
    explained = zip(question.content, coverage.explained(candidate), strict=True)
    loose = [question.words[at] for at, score in explained if score < 0.5 and coverage.kind_of_word(at) == "noun"]
    root = candidate.query.table
    is_unnamed = (
        root not in named and root in focus.table_place and matcher.table_evidence[focus.table_place[root]] < 0.7
    )
    if len(loose) == 1 and is_unnamed:
        yield loose[0], root.id  # one word is left over, and so is one table


def _word_links(matcher: Matcher, words: Words, element: Column | Table, table: Table) -> Iterator[tuple[str, str]]:
    """In "client name", "client" names the table and "name" the column."""
    focus = matcher.focus
    as_column = dict.fromkeys(words, 0.0)
    if isinstance(element, Column):
        as_column = {word: float(matcher.word(word).columns[focus.column_place[element]]) for word in words}
    for word in words:
        as_table = matcher.word(word).tables[focus.table_place[table]]
        another_names_it = as_column[word] < 0.6 and max(as_column.values()) > 0.75
        is_idle = len(words) > 1 and max(as_table, as_column[word]) < 0.5 and not another_names_it
        if word not in function_words() and not is_idle:
            yield word, table.id if as_table > as_column[word] + 0.1 or another_names_it else element.id
