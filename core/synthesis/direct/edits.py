"""A next turn as an edit of the last reading: each of its parts adds to that reading, or replaces a part of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from core.ir.query import Field
from core.ir.schema import Table
from core.ir.sketch import Period
from core.ir.walk import walk
from core.linking.cues import Sign
from core.linking.mentions import Event, Meaning, Stored
from core.semantics.model import Attribute, Entity, Measure, Segment
from core.synthesis.direct.items import Item, placed
from core.synthesis.direct.plan import Frame, Plan, Setting
from core.synthesis.direct.uses import Use
from core.synthesis.direct.weights import Weights
from core.text.periods import length

_MOST_FRAMES = 10
_SLOTS: dict[str, tuple[Use | Sign, ...]] = {
    "period": (Use.PERIOD, Sign.EVER, Sign.NOW),
    "figure": (Use.FIGURE, Sign.MONEY, Sign.COUNT, Sign.MUCH),
    "function": (Sign.AVERAGE, Sign.MEDIAN, Sign.SUM),
    "group": (Use.GROUP, Sign.BUCKET, Sign.TREND),
    "limit": (Use.LIMIT,),
    "order": (Sign.MOST, Sign.LEAST, Sign.FIRST, Sign.LAST),
    "time": (Use.TIME,),
    "amount": (Use.AMOUNT,),
    "subject": (Use.SUBJECT,),
}
_MAY_ADD = ("figure", "group", "period", "test", "amount")
_HINTS = (Sign.INSTEAD, Sign.ONLY, Sign.AND, Sign.THOSE, Sign.VERSUS, Sign.NOT, Sign.BY)
_ASKS = (Sign.COUNT, Sign.MUCH, Sign.WHICH, Sign.LIST, Sign.MOST, Sign.AVERAGE, Sign.SHARE, Sign.SUM, Sign.WHEN)


def with_edits(frames: Sequence[Frame], earlier: Plan, weights: Weights) -> list[Frame]:
    """The frames as fresh questions and as edits, best first."""
    found = []
    for frame in frames:
        features = tuple(f"fresh {sign}" for sign in ("turn", *_signs(frame)))
        found.append(replace(frame, features=frame.features + features, score=frame.score + weights.of(features)))
    same_root = [frame for frame in frames if frame.root is earlier.root][:_MOST_FRAMES]
    for frame in dict.fromkeys((*same_root, *frames[:_MOST_FRAMES])):
        for items, how in _edited(frame, earlier):
            features = (*how, *(f"edit {sign}" for sign in ("turn", *_signs(frame))))
            features += ("edit keeps the root" if frame.root is earlier.root else "edit moves the root",)
            found.append(
                Frame(frame.root, items, frame.features + features, frame.score + weights.of(features), earlier)
            )
    return sorted(found, key=lambda frame: -frame.score)


def _signs(frame: Frame) -> Iterator[str]:
    """What makes a turn look like a fragment, or like a whole question."""
    named = [item for item in frame.items if item.mention.table]
    yield f"of {min(4, len(named))} names"
    yield from (f"with {item.tag}" for item in frame.items if item.is_cue(*_HINTS, *_ASKS))
    yield f"of {min(8, frame.items[-1].mention.span[1] if frame.items else 0)} words"
    yield from (f"opens with {item.tag}" for item in frame.items[:1])
    yield from (f"opens with '{item.mention.words}'" for item in frame.items[:1])
    yield from ["with its own subject"] * any(item.use in (Use.FIGURE, Use.SUBJECT) for item in named)


def _edited(frame: Frame, earlier: Plan) -> Iterator[tuple[tuple[Item, ...], tuple[str, ...]]]:
    old = [
        replace(item, features=(), likeness=0.0) for item in earlier.items if not item.is_cue(Sign.INSTEAD, Sign.ONLY)
    ]
    new = list(_in_the_same_year(_shifted(frame.items, earlier), earlier))
    hints = [item.tag for item in new if item.is_cue(*_HINTS)] or ["no hint"]
    clashes = {slot: clash for slot in (*_SLOTS, "test") if (clash := _clash(slot, old, new))}
    for replaces in product(*((True, False) if slot in _MAY_ADD else (True,) for slot in clashes)):
        gone = {item for clash, does in zip(clashes.values(), replaces, strict=True) if does for item in clash}
        how = [f"{'replaces' if does else 'adds'} {slot}" for slot, does in zip(clashes, replaces, strict=True)]
        kept = _carried(_without(old, gone), new, frame.root, earlier)
        for items, turn in _as_asked(kept, new) if kept is not None else ():
            yield (*items, *new), (*how, *turn, *(f"{each} with {hint}" for each in how for hint in hints))


def _fills(item: Item, slot: str) -> bool:
    return any(item.use is kind or (isinstance(kind, Sign) and item.is_cue(kind)) for kind in _SLOTS[slot])


def _clash(slot: str, old: Sequence[Item], new: Sequence[Item]) -> list[Item]:
    if slot == "test":
        tested = {column for item in new if item.use is Use.TEST for column in _columns(item.meaning)}
        tables = {item.mention.table for item in new if isinstance(item.meaning, Segment)}
        alike = [item for item in old if isinstance(item.meaning, Segment) and item.mention.table in tables]
        return [item for item in old if item.use is Use.TEST and not tested.isdisjoint(_columns(item.meaning))] or alike
    if not any(_fills(item, slot) for item in new):
        return []
    only_counts = slot == "figure" and not any(item.use is Use.FIGURE for item in new)
    return [item for item in old if _fills(item, slot) and not (only_counts and isinstance(item.meaning, Entity))]


def _columns(meaning: Meaning) -> set[object]:
    if isinstance(meaning, Segment):
        return {part.column for part in walk(meaning.predicate) if isinstance(part, Field)}
    return {meaning.column} if isinstance(meaning, Stored | Attribute) else set()


def _without(old: Sequence[Item], gone: set[Item]) -> list[Item]:
    """A part takes its "by" or its "not" along."""
    following = [*old[1:], None]
    leads = (Sign.BY, Sign.PER, Sign.NOT, Sign.VERSUS)
    return [
        item
        for item, after in zip(old, following, strict=True)
        if item not in gone and not (after in gone and item.is_cue(*leads))
    ]


def _as_asked(kept: list[Item], new: Sequence[Item]) -> Iterator[tuple[list[Item], tuple[str, ...]]]:
    """ "Which ones?" lists what was counted, and "how many?" or a breakdown counts what was listed."""

    def things(use: Use) -> list[Item]:
        return [item for item in kept if item.use is use and isinstance(item.meaning, Entity)]

    yield kept, ()
    if any(item.is_cue(Sign.WHICH, Sign.LIST) or item.use in (Use.SUBJECT, Use.SHOWN) for item in new):
        use = Use.CONTEXT if any(item.use is Use.SUBJECT for item in new) else Use.SUBJECT
        listed = [
            replace(item, use=use) if item in things(Use.FIGURE) else item
            for item in kept
            if not item.is_cue(Sign.COUNT)
        ]
        yield from [(listed, ("edit lists",))] * (listed != kept)
    if any(_fills(item, "figure") or _fills(item, "group") or _fills(item, "function") for item in new):
        is_amount = any(item.use is Use.FIGURE or item.is_cue(Sign.MONEY, Sign.MUCH, Sign.AVERAGE) for item in new)
        nouns = things(Use.SUBJECT) + things(Use.FIGURE) * is_amount
        use = Use.CONTEXT if is_amount else Use.FIGURE
        added_up = [replace(item, use=use) if item in nouns else item for item in kept if item.use is not Use.SHOWN]
        yield from [(added_up, ("edit adds up",))] * bool(nouns)


def _carried(old: list[Item], new: Sequence[Item], root: Table, earlier: Plan) -> list[Item] | None:
    """The earlier items as seen from another root; None if one has no place there."""
    if root is earlier.root:
        return old
    names_the_root = any(isinstance(item.meaning, Entity) and not item.path for item in new)
    found = []
    for item in old:
        if names_the_root and isinstance(item.meaning, Entity) and not item.path:
            continue
        meaning = _counterpart(item.meaning, root, earlier.setting) if item.mention.table is earlier.root else None
        moved = replace(item, mention=replace(item.mention, meaning=meaning)) if meaning else item
        there = next(placed(moved, root, earlier.setting.routes), None)
        if there is None:
            return None
        found.append(replace(there, features=(), likeness=0.0))
    return found


def _counterpart(meaning: Meaning, root: Table, setting: Setting) -> Meaning | None:
    model = setting.model
    if isinstance(meaning, Measure | Segment):
        others = model.measures if isinstance(meaning, Measure) else model.segments
        return next((other for other in others if other.table is root and other.names[0] == meaning.names[0]), None)
    if isinstance(meaning, Event) and meaning.verb in model.entities[root].events:
        return Event(root, meaning.verb, model.entities[root].events[meaning.verb])
    return None


def _shifted(items: Sequence[Item], earlier: Plan) -> Iterator[Item]:
    """ "And the month before?" moves the period, where "against the month before" adds one."""
    compares = any(item.is_cue(Sign.VERSUS, Sign.CHANGE) for item in items)
    period = earlier.periods[0] if earlier.periods and not compares else None
    for item in items:
        unit = (
            "year"
            if item.is_cue(Sign.YEAR_BEFORE)
            else period.unit
            if period and item.is_cue(Sign.PERIOD_BEFORE)
            else ""
        )
        if period and period.start and period.end and unit:
            before = replace(period, start=period.start - length(unit), end=period.end - length(unit))
            yield replace(item, use=Use.PERIOD, mention=replace(item.mention, meaning=before))
        else:
            yield item


def _in_the_same_year(items: Iterator[Item], earlier: Plan) -> Iterator[Item]:
    """After "May 2024", "and April?" is in 2024."""
    old = earlier.periods[0] if earlier.periods and earlier.periods[0].has_year else None
    for item in items:
        new = item.meaning
        if (
            old
            and old.start
            and isinstance(new, Period)
            and not new.has_year
            and new.start
            and new.end
            and old.start.year < new.start.year
        ):
            years = length("year", new.start.year - old.start.year)
            item = replace(
                item, mention=replace(item.mention, meaning=replace(new, start=new.start - years, end=new.end - years))
            )
        yield item
