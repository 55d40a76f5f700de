"""The smallest constituents of a question: lexicon phrases, numbers, periods, values and nouns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from core.ir.sketch import Hole, Span, Text
from core.parse.lexicon import by_first_word, function_words, words_of
from core.parse.question import Question
from core.parse.stored import NEAR
from core.text.english import is_english

_LONGEST_NOUN = 5
_LONGEST_LINK = 4
_STRONG = 0.72
_BEFORE_PATTERN = frozenset(
    ["with", "letter", "word", "substring", "string", "contains", "containing", "contain", "like"]
)
_NAMING = frozenset(["named", "called", "titled"])


class Leaf(NamedTuple):
    category: str
    span: Span
    meaning: object
    prior: float
    features: tuple[str, ...] = ()
    traits: tuple[str, ...] = ()  # crossed with each rule that takes the leaf in


def level(score: float) -> int:
    return sum(score >= bound for bound in (0.35, 0.5, 0.62, 0.74, 0.86, 0.95))


def find_leaves(question: Question) -> Iterator[Leaf]:
    timed = {at for period in question.periods for at in range(*period.span) if period.span[1] - period.span[0] > 1}
    lexical = list(_lexical(question))
    asides = [leaf.span for leaf in lexical if leaf.category == "aside"]
    texts = (text for text in _texts(question) if not any(a <= text.span[0] and text.span[1] <= b for a, b in asides))
    for leaf in (*lexical, *_links(question), *_nouns(question), *texts, *_numbers(question)):
        # "Last month" is never a superlative and a noun, unless the warehouse has that name or value.
        if leaf.span[1] - 1 not in timed or leaf.prior > 1.6 or leaf.category == "remark":
            yield leaf
    for period in question.periods:
        size = period.span[1] - period.span[0]
        doubtful = size == 1 and question.norms[period.span[0]] in ("may", "mar", "march", "dec", "jan", "weekday")
        yield Leaf("period", period.span, period, 0 if doubtful else 1.5 * size, (f"period {doubtful}",))


def _numbers(question: Question) -> Iterator[Leaf]:
    for number in question.numbers:
        value = number.value
        size = (
            "year"
            if 1700 <= value <= 2100 and not number.unit
            else "one"
            if value == 1
            else "few"
            if value <= 10
            else "many"
        )
        spelt = "spelt" if number.text.isalpha() else "digits"
        yield Leaf("number", number.span, number, 0.8, (), (f"number {size}", f"number {spelt} {number.unit}"))


def _lexical(question: Question) -> Iterator[Leaf]:
    for start, norm in enumerate(question.norms):
        for words, entry in by_first_word().get(norm, ()):
            if tuple(question.norms[start : start + len(words)]) == words:
                phrase = " ".join(words)
                kind = f"{entry.category} {entry.meaning if isinstance(entry.meaning, str) else entry.meaning.scale}"
                traits = (f"{entry.category} '{phrase}", kind)
                end = start + len(words)
                if entry.category == "remark":
                    if start and question.norms[start - 1] in ",.?(":
                        end = next(
                            (at for at in range(end, len(question.norms)) if question.norms[at] in ".?)"),
                            len(question.norms),
                        )
                        end = next(
                            (at for at in range(start, end) if question.norms[at] == "," and "joining" not in words),
                            end,
                        )
                        yield Leaf("remark", (start, end), "", 1.0 * (end - start))
                elif not _starts_an_idiom(question, start, end):
                    inside = any(left <= start and end <= right for left, right in question.whole_names)
                    features = (*traits, f"{entry.category} inside a name") if inside else traits
                    yield Leaf(entry.category, (start, end), entry.meaning, 0.6 * len(words) - inside, features, traits)


def _starts_an_idiom(question: Question, start: int, end: int) -> bool:
    """There is no superlative in "last name", and no comparison in "past due"."""
    rest = [word for word in question.words[end : end + 4] if word not in ("and", ",", "middle", "last")]
    return (question.norms[start], *rest[:1]) in (("first", "name"), ("last", "name"), ("past", "due"))


def _links(question: Question) -> Iterator[Leaf]:
    norms = question.norms
    for start in range(len(norms)):
        for end in range(start + 1, min(start + _LONGEST_LINK, len(norms)) + 1):
            if norms[end - 1] not in words_of("linking") and norms[end - 1] != "not":
                break
            words = [word for word in norms[start:end] if word not in words_of("filler")]
            if words and norms[start] == words[0] and norms[end - 1] == words[-1]:
                negated = "not" in words
                traits = tuple(f"link {word}" for word in words)
                yield Leaf(
                    "link", (start, end), "not" if negated else "is", 0.8 * negated - 0.1 * len(words), (), traits
                )


def _nouns(question: Question) -> Iterator[Leaf]:
    kinds, count = question.kinds, len(question.kinds)
    defined = question.index.defined
    for start in range(count):
        opens = kinds[start] == "word" or (
            kinds[start] == "number" and question.index.vocabulary.spells(question.norms[start])
        )
        for end in range(start + 1, min(start + _LONGEST_NOUN, count) + 1) if opens else ():
            if kinds[end - 1] == "quote" or question.norms[end - 1] in (",", ".", "?", "or"):
                break
            numbered = (
                kinds[end - 1] == "number"
                and end - start > 1
                and question.index.vocabulary.spells(question.norms[end - 1])
            )
            if kinds[end - 1] == "word" or numbered:
                leaf = _noun(question, (start, end), question.hint((start, end)) in defined)
                if leaf:
                    yield leaf


def _noun(question: Question, span: Span, defined: bool) -> Leaf | None:
    start, end = span
    words, matcher = question.hint(span), question.matcher
    gapped = [question.norms[at] for at in range(*span) if question.kinds[at] != "word" and question.norms[at] != "-"]
    counts_times = (
        question.norms[start] == "times"
        and start
        and (question.kinds[start - 1] == "number" or question.norms[start - 1] in ("most", "many"))
    )
    if len(words) > 4 or len(gapped) > 2 or (counts_times and len(words) == 1 and question.resemblance[start] < 1):
        return None
    columns, tables = matcher.columns(words), matcher.tables(words)
    place = int(columns.argmax())
    as_column, as_table = float(columns[place]), float(tables.max())
    score = 1.0 if defined else max(as_column, as_table)
    column = matcher.focus.columns[place]
    in_column = as_table >= as_column or all(
        matcher.word(word).column_rows[matcher.focus.column_names.first_rows[place]] > 0.7 for word in words
    )
    if (gapped and not defined and (score < _STRONG or not in_column)) or (len(words) > 2 and score < 0.45):
        return None
    traits = question.index.traits(column.table)
    kind = "table" if as_table >= as_column - 0.03 else "key" if traits.is_identifier(column) else column.kind.value
    before = question.kinds[start - 1] == "word" if start else False
    after = question.kinds[end] == "word" if end < len(question.kinds) else False
    shapes = question.shapes
    stored = question.values.get(span)
    is_part = any(left <= start and end <= right and (left, right) != span for left, right in question.whole_names)
    weakest = min((question.resemblance[at] for at in range(*span) if question.kinds[at] == "word"), default=0.0)
    features = (
        f"noun {min(len(words), 3)} {level(score)} {in_column}",
        f"noun edges {before} {after} {level(score) // 2}",
        f"noun first {shapes[start]} {len(words) > 1} {level(score) // 2}",
        f"noun last {shapes[end - 1]} {len(words) > 1} {level(score) // 2}",
        f"noun stored {stored[0].how if stored else ''} {level(score)}",
        f"noun gap {' '.join(gapped)}",
        f"noun whole {span in question.whole_names} part {is_part}",
        *[f"noun weakest {level(weakest)}"] * (len(words) > 1),
    )
    operators = sum(question.norms[at] in by_first_word() for at in range(*span))
    prior = len(words) * (2.2 * score - 1.2) - 0.3 * len(gapped) - 0.4 * operators * (score < 0.9)
    is_a_kind = bool(question.kinds_asked_for(span))
    prior = max(prior, 0.8) if is_a_kind else prior
    crossed = (
        f"noun {kind if score > 0.5 else 'kind' if is_a_kind else 'weak'}",
        f"noun table {level(as_table)}",
        f"noun column {level(as_column)}",
        f"noun {shapes[end - 1]}",
    )
    return Leaf("noun", span, Hole(words, span), prior, features, crossed)


def _texts(question: Question) -> Iterator[Leaf]:
    for span in dict.fromkeys([*question.values, *_unstored_spans(question)]):
        tokens = question.tokens[slice(*span)]
        stored = question.values.get(span)
        capitals = tokens[0].capital and (tokens[-1].capital or not tokens[-1].text.isalpha())
        mark = "quoted" if tokens[0].quoted else "capital" if capitals else "plain"
        how, score = (stored[0].how, stored[0].score) if stored else ("unstored", 0.0)
        resemblance = min(question.resemblance[slice(*span)])
        inside = any(
            a <= span[0] and span[1] <= b and (a, b) != span and m[0].score > 0.85
            for (a, b), m in question.values.items()
        )
        everyday = (
            "function"
            if all(t.norm in function_words() for t in tokens)
            else "english"
            if all(is_english(t.norm) for t in tokens)
            else "name"
        )
        numeric = question.kinds[span[0]] == "number" and len(tokens) == 1
        features = (
            f"text {how} {mark}",
            f"text {how} {level(score)} {min(len(tokens), 3)}",
            f"text {how} resembles {level(resemblance)}",
            f"text {how} {everyday} {mark}",
            f"text inside {inside} {mark}",
            f"text numeric {numeric} {how}",
            f"text {how} {question.shapes[span[1] - 1]}",
        )
        prior = len(tokens) * (3.0 * score - 1.5) if stored else -0.6
        prior += (
            {"quoted": 2.0, "capital": 0.4 * len(tokens), "plain": 0.0}[mark]
            - inside
            - 1.2 * (resemblance > 0.9)
            - numeric
        )
        crossed = (f"text {'near' if how in NEAR else 'stored' if stored else how} {mark}",)
        yield Leaf("text", span, Text(question.surface(span), span, mark != "plain"), prior, features, crossed)


def _unstored_spans(question: Question) -> Iterator[Span]:
    """What reads as a value whether or not the warehouse holds it."""
    tokens, kinds = question.tokens, question.kinds
    strange = [
        shape in ("<>", "<name>") and resemblance < 0.8
        for shape, resemblance in zip(question.shapes, question.resemblance, strict=True)
    ]
    named = [
        (token.capital and kind != "quote") or odd for token, kind, odd in zip(tokens, kinds, strange, strict=True)
    ]
    for start, token in enumerate(tokens):
        before = question.norms[start - 1] if start else ""
        if (
            token.quoted
            or (kinds[start] != "mark" and (before in _BEFORE_PATTERN or before in _NAMING) and token.norm != "the")
            or (kinds[start] == "word" and question.resemblance[start] < 0.6 and before in ("in", "from", "is", "at"))
        ):
            yield start, start + 1
        if named[start] and not (start and named[start - 1]):
            end = start + 1
            while end < len(tokens):
                bridged = question.norms[end] in ("of", "-", "the", "/") and end + 1 < len(tokens) and named[end + 1]
                if not (named[end] or bridged or kinds[end] == "number"):
                    break
                if not named[end]:
                    yield start, end
                end += 1 + bridged
            yield start, end
