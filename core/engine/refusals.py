"""Questions that get no query, and the reasons given for declining or doubting."""

from __future__ import annotations

from collections.abc import Sequence

from core.answer import MAX_QUESTION_LENGTH, Reading
from core.linking.cues import Sign, find_cues
from core.parse.change import speaks_of_change
from core.parse.lexicon import phrases_of
from core.parse.question import Question
from core.text.english import word_class

MOST_TOKENS = 80
EMPTY = "Ask me a question about the data, in plain English."
TOO_LONG = f"That is too long: a question may have up to {MAX_QUESTION_LENGTH:,} characters."
TOO_MANY_WORDS = f"That is more than I can read at once. Try one question of under {MOST_TOKENS} words."
READ_ONLY = "I only read data. I cannot add, change or delete anything."
NO_CHANGE = "I need to know the periods, as in “how did sales change from 2024 to 2025” or “sales growth by month”."
_OFF_TOPIC = "That does not seem to be about the data that I can see."
_POLITE = frozenset(
    "please pls plz hey hi hello ok okay can could would will you we i me to just kindly now also go ahead and "
    "want need like let lets us 's s should sqlizer".split()
)
# After these, "add up", "change in" and "increase by month" are about reading.
_READING = frozenset(
    "up in of over per by between since from rate rates date dates count counts time than price".split()
)


def leaves_out_change(question: Question) -> bool:
    """Change is computed only between periods that the question names or implies."""
    return not (question.change or question.series) and speaks_of_change(
        question.norms, question.index.vocabulary.spells
    )


def is_small_talk(question: Question) -> bool:
    return all(
        kind in ("chatter", "mark") or norm in ("you", "there", "good")
        for norm, kind in zip(question.norms, question.kinds, strict=True)
    ) and not {"list", "show", "overall", "total"} & set(question.norms)


def may_refine(question: Question) -> bool:
    """ "Show them" is no small talk after a count."""
    return any(cue.sign not in (Sign.FILLER, Sign.AND) for _, cue in find_cues(question.norms))


def asks_to_write(question: Question, refines: bool) -> bool:
    words = [norm for norm, kind in zip(question.norms, question.kinds, strict=True) if kind != "mark"]
    while words and words[0] in _POLITE:
        words.pop(0)
    verb = next((verb for verb in phrases_of("write") if tuple(words[: len(verb)]) == verb), None)
    if verb is None or len(words) == len(verb) or question.change or question.series:
        return False
    rest = words[len(verb) :]
    sets_a_value = "to" in rest[1:] or "=" in question.norms
    if rest[0] in _READING and not sets_a_value:
        return False
    if (
        refines
        and verb[0] in ("add", "remove", "drop", "change", "switch", "swap")
        and rest[0] not in ("a", "new", "all", "table")
    ):
        return len(rest) > 4  # "add their emails" refines the last answer
    if {"chart", "report", "list", "graph", "breakdown", "summary"} & set(rest[:3]) and verb[0] in ("create", "give"):
        return False
    is_a_name = question.index.vocabulary.spells(verb[0]) and verb[0] not in ("delete", "update", "insert", "create")
    return not is_a_name or sets_a_value or rest[0] in ("the", "a", "an", "all", "every")


def not_in_the_data(question: Question, ignored: Sequence[str] = ()) -> str:
    """`ignored` holds the words that the best reading could not use."""
    stored = {at for span, found in question.values.items() if found[0].score > 0.8 for at in range(*span)}
    nouns = [
        at
        for at in question.content
        if question.shapes[at].startswith("<") and word_class(question.norms[at])[:1] in ("n", "")
    ]
    unknown = [question.tokens[at].text for at in nouns if question.resemblance[at] < 0.62 and at not in stored]
    if not unknown and 0 < len(ignored) < min(4, len(question.content)):
        return f"I did not understand {quoted(list(ignored))}."
    if not unknown or len(unknown) == len(nouns) or len(unknown) > 3:
        return _OFF_TOPIC
    return f"I found nothing about {quoted(unknown)} in the data that I can see."


def why_unsure(question: Question, readings: tuple[Reading, ...], lacks_a_value: bool) -> str:
    if leaves_out_change(question) and not any("change" in header.lower() for header in readings[0].headers):
        return NO_CHANGE
    if readings[0].ignored_words:
        return f"I did not understand {quoted(list(readings[0].ignored_words))}."
    if lacks_a_value:
        return "The question names a value that I cannot find."
    return "The question can be read in more than one way." if len(readings) > 1 else "I may have misread the question."


def quoted(words: list[str]) -> str:
    return ", ".join(f"“{word[:40]}”" for word in dict.fromkeys(words[:8]))
