"""Predicates on text: the value index says which columns hold the value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, cast

from rapidfuzz import fuzz, process, utils

from core.catalog.folding import fold
from core.catalog.values import ValueMatch
from core.ir.query import And, Compare, Constant, Field, Matches, OneOf, Operator, Or, Predicate
from core.ir.schema import Column, Kind
from core.ir.sketch import Hole, Pred, Text
from core.parse.stored import NEAR
from core.synthesis.context import Context
from core.synthesis.filling import Filling, Link
from core.synthesis.rules.col import col
from core.synthesis.rules.referents import column_of
from core.text.english import is_english

EPSILON = 0.25  # the paper's score for a predicate that no row satisfies
_UNKNOWABLE = 0.6
_FEW_VALUES = 10
_YES, _NO = ("true", "yes", "y", "t", "set"), ("false", "no", "n", "f")


def text_tests(context: Context, sketch: Pred) -> Iterator[Filling]:
    hole, texts = sketch.term, cast(tuple[Text, ...], sketch.operands)
    if not isinstance(hole, Hole):
        return
    if sketch.operator in ("contains", "starts", "ends"):
        yield from _patterns(context, hole, sketch.operator, texts[0])
    elif sketch.operator in ("=", "all"):
        yield from _stored(context, hole, sketch.operator, texts)
        yield from _unstored(context, hole, sketch.operator, texts)
    else:
        for filling in col(context, hole)[:3]:
            if (column := column_of(filling)) and column.kind is Kind.TEXT and texts[0].marked:
                test = Compare(cast(Operator, sketch.operator), Field((), column), Constant(texts[0].text))
                yield filling.but(0.3, "text order", kind="test", predicate=test)


def _matches(context: Context, text: Text) -> list[ValueMatch]:
    question = context.question
    if not context.use_contents:
        return []
    known = (
        question.values.get(text.span, [])
        if text.span[1] <= len(question.tokens) and question.surface(text.span) == text.text
        else []
    )
    if any(match.how not in NEAR for match in known):
        return known
    kindred = [match for match in known if match.how == "kindred"]
    is_spelt_right = bool(kindred) and is_english(text.text.lower())  # "passed" is a `pass`, and no slip for `paused`
    return [*(m for m in question.stored(text.text) if m.how != "misspelt" or not is_spelt_right), *kindred]


def _fit(context: Context, hole: Hole, column: Column, text: Text) -> float:
    """How well the hint, or else the words around the value, point to the column."""
    traits, focus = context.traits(column.table), context.focus
    is_name = column in traits.name
    if not hole.words:
        cue = max(
            context.column_cue(column, text.span),
            (0.9 if is_name else 0.5) * context.table_cue(column.table, text.span),
        )
        return (0.76 + 0.2 * cue + 0.04 * is_name) * context.owned(column.table, hole.owner, 0.08)
    named = float(context.matcher.columns(hole.words)[focus.column_place[column]])
    thing = float(context.things(hole.words)[focus.table_place[column.table]])
    if is_name and hole.words[-1] in ("name", "title"):
        named = max(named, 0.85)
    return (0.3 + 0.7 * max(named, thing * (0.98 if is_name else 0.85))) * context.owned(column.table, hole.owner, 0.1)


def _equal(column: Column, operator: str, groups: list[tuple[str, ...]], any_case: bool = False) -> Predicate:
    field = Field((), column)
    if operator == "all":
        return And(tuple(OneOf(field, values, any_case) for values in groups))
    return OneOf(field, tuple(dict.fromkeys(value for values in groups for value in values)), any_case)


def _stored(context: Context, hole: Hole, operator: str, texts: tuple[Text, ...]) -> Iterator[Filling]:
    found = [{match.column: match for match in reversed(_matches(context, text))} for text in texts]
    for column in dict.fromkeys(column for matches in found for column in matches):
        matches = [by_column.get(column) for by_column in found]
        evidence = min(match.score if match else 0.5 for match in matches)
        if len(texts) > 1 and any(by_column and not match for by_column, match in zip(found, matches, strict=True)):
            evidence *= 0.6  # the other value lives in another column
        groups, notes = [], []
        for text, match in zip(texts, matches, strict=True):
            near = match is not None and match.how in NEAR
            groups.append((text.text,) if match is None else match.values[:1] if near else match.values)
            if match is None:
                notes.append(f"I did not find “{text.text}” there.")
            elif near:
                notes.append(f"I took “{text.text}” to mean “{match.values[0]}”.")
        weakest = min(filter(None, matches), key=lambda match: match.score)
        fit = _fit(context, hole, column, texts[0])
        tags: tuple[str, ...] = (
            f"value {weakest.how}",
            "hinted" if hole.words else "bare",
            "a name" if column in context.traits(column.table).name else "an attribute",
        )
        if not hole.words and _is_named_elsewhere(context, column, found[0], texts[0]):
            fit, tags = 0.85 * fit, (*tags, "names another thing")
        links = (Link(hole, column, fit),)
        if any(match and match.how == "full name" for match in matches):
            yield from _people(
                context, operator, texts, matches, Filling(column.table, evidence * fit, "test", tags, links=links)
            )
            continue
        several = weakest.how == "partial" and len(weakest.values) > 1 and len(texts) == 1
        filling = Filling(
            column.table,
            evidence * fit,
            "test",
            tags,
            predicate=_equal(column, operator, groups),
            links=links,
            notes=tuple(notes),
            evidence=evidence,
        )
        yield filling.but(0.85, "one of several") if several else filling
        if several:
            yield filling.but(
                1, "every partial", predicate=Matches(Field((), column), "contains", texts[0].text), notes=()
            )


def _is_named_elsewhere(context: Context, column: Column, matches: dict[Column, ValueMatch], text: Text) -> bool:
    """A value that is one thing's own name means that thing, not the other columns that happen to hold it."""

    def names_one_thing(other: Column) -> bool:
        return other.unique and context.traits(other.table).name == (other,)

    if column not in matches or names_one_thing(column) or column in context.traits(column.table).references:
        return False
    rivals = (other for other, match in matches.items() if match.score >= matches[column].score - 0.05)
    return context.column_cue(column, text.span) < 0.5 and any(map(names_one_thing, rivals))


def _people(
    context: Context, operator: str, texts: tuple[Text, ...], matches: list[ValueMatch | None], base: Filling
) -> Iterator[Filling]:
    name = context.traits(base.table).name
    found = [(text, match) for text, match in zip(texts, matches, strict=True) if match]
    if len(found) == len(texts):
        people = [
            And(tuple(OneOf(Field((), column), (part,)) for column, part in zip(name, m.values, strict=False)))
            for _, m in found
        ]
        notes = tuple(f"I took “{t.text}” to mean “{' '.join(m.values)}”." for t, m in found if m.score < 0.88)
        test = people[0] if len(people) == 1 else (And if operator == "all" else Or)(tuple(people))
        yield base.but(1, "of a person", predicate=test, notes=notes)


def _unstored(context: Context, hole: Hole, operator: str, texts: tuple[Text, ...]) -> Iterator[Filling]:
    """Contents never change the question: a value that is not stored is still asked for, and reported."""
    text = texts[0]
    holding = {match.column for text in texts for match in _matches(context, text) if match.score > 0.85}
    for column, fit in _text_columns(context, hole, text):
        truth = context.traits(column.table).truth(column)
        links = (Link(hole, column, fit),)
        if truth and text.text.lower() in _YES + _NO and hole.words:
            test = OneOf(Field((), column), (truth[text.text.lower() in _NO],))
            yield Filling(column.table, fit, "test", ("value flag",), predicate=test, links=links)
        elif column not in holding and (column.kind is Kind.TEXT or not context.use_types):
            certain = context.use_contents and column.all_values_known and column.table.rows > 0
            evidence = 1.0 if not context.use_contents else EPSILON if certain else _UNKNOWABLE
            notes = (_not_found(text, column),) if certain else ()
            predicate = _equal(column, operator, [(text.text,) for text in texts], any_case=True)
            tags: tuple[str, ...] = (
                "value unstored" if certain else "value unknowable",
                "hinted" if hole.words else "bare",
            )
            if certain and text.marked and not _matches(context, text):
                tags += ("stored nowhere",)
            score = evidence * fit * (0.5 if holding else 1)
            yield Filling(
                column.table, score, "test", tags, predicate=predicate, links=links, notes=notes, evidence=evidence
            )


def _not_found(text: Text, column: Column) -> str:
    stored = [value for value in column.values[:2000] if isinstance(value, str)]
    near = process.extract(
        text.text, stored, scorer=fuzz.ratio, processor=utils.default_process, limit=3, score_cutoff=55
    )
    offered = [value for value, _, _ in near] or (stored if len(stored) <= _FEW_VALUES else [])
    listed = ", ".join(f"“{value[:40]}”" for value in offered)
    return f"I did not find “{text.text}” in the data." + (
        f" {'Nearest' if near else 'Stored'} values: {listed}." if offered else ""
    )


def _text_columns(context: Context, hole: Hole, text: Text) -> list[tuple[Column, float]]:
    found: dict[Column, float] = {}
    for filling in col(context, hole)[:6] if hole.words else ():
        shown = filling.shown[-1]
        if isinstance(shown, Field) and not shown.path:
            found.setdefault(shown.column, filling.score)
    before = set(context.question.norms[text.span[0] - 1 : text.span[0]])
    for table in context.focus.tables if not hole.words else ():
        traits = context.traits(table)
        for column in (column for column in table.columns if column.kind is Kind.TEXT):
            is_name = column in traits.name
            cue = max(context.column_cue(column, text.span), 0.8 * context.table_cue(table, text.span) * is_name)
            is_introduced = (
                before & {"named", "called", "titled"}
                if is_name
                else traits.is_place(column) and before & {"in", "from"}
            )
            found[column] = (0.45 + 0.4 * cue + 0.1 * is_name + 0.35 * bool(is_introduced)) * context.owned(
                table, hole.owner, 0.2
            )
    return sorted(found.items(), key=lambda pair: -pair[1])[:4]


def _patterns(context: Context, hole: Hole, operator: str, text: Text) -> Iterator[Filling]:
    mode = cast(Literal["contains", "starts", "ends"], operator)
    is_sql_pattern = len(text.text) > 2 and text.text[0] == text.text[-1] == "%"
    piece = text.text[1:-1] if is_sql_pattern else text.text
    folded = fold(piece)
    candidates = dict(_text_columns(context, hole, text))
    for match in _matches(context, text):
        candidates.setdefault(match.column, 0.9 * _fit(context, hole, match.column, text))
    for column, fit in candidates.items():
        if column.kind is not Kind.TEXT and context.use_types:
            continue
        stored = (str(value).lower() for value in column.values[:3000])
        check = {"contains": str.__contains__, "starts": str.startswith, "ends": str.endswith}[mode]
        seen = not context.use_contents or any(check(value, folded) for value in stored)
        evidence = 1.0 if seen else _UNKNOWABLE
        test = Matches(Field((), column), mode, piece)
        tags = ("pattern", "hinted" if hole.words else "bare")
        yield Filling(
            column.table,
            fit * evidence,
            "test",
            tags,
            predicate=test,
            links=(Link(hole, column, fit),),
            evidence=evidence,
        )
