"""Messages about schedules and alerts."""

from collections.abc import Sequence

from bot import wording as general
from bot.formatting import clip
from bot.schedules import wording
from bot.schedules.wishes import Verb
from bot.slack import blocks
from bot.slack.blocks import Block
from bot.slack.messages import Message, as_form
from bot.store.schedules import Schedule, State
from core import Reading

ACTION = "schedule_"  # followed by a verb

_LABELS = {
    Verb.CONFIRM: wording.CONFIRM,
    Verb.PAUSE: wording.PAUSE,
    Verb.RESUME: wording.RESUME,
    Verb.DELETE: wording.DELETE,
    Verb.RUN: wording.RUN,
}
_LISTED_IN_ONE = 13  # each takes three of Slack's fifty blocks
_LONGEST_QUESTION = 200


def proposal(schedule: Schedule, reading: Reading, now: float, doubt: str, remarks: Sequence[str]) -> Message:
    """It has no form without buttons, as it would be of no use."""
    title = wording.CONFIRM_ALERT if schedule.threshold else wording.CONFIRM_SCHEDULE
    left_out = general.not_understood(reading.ignored_words) if reading.ignored_words else ""
    caveats = " ".join(filter(None, [doubt, left_out, *reading.notes[:3]]))
    discard = blocks.button(wording.DISCARD, f"{ACTION}{Verb.DELETE}", str(schedule.id))
    facts = _facts(schedule, schedule.recurrence.after(now), schedule.channel_id)

    def layout(details: list[Block]) -> list[Block]:
        return [
            blocks.section(title),
            blocks.section(reading.explanation),
            *([blocks.section(caveats)] if caveats else []),
            *details,
            *blocks.context([general.assumed(reading.assumptions), wording.PERIODS_MOVE, *remarks]),
            *blocks.actions([_button(Verb.CONFIRM, schedule), discard]),
        ]

    rich, plain = [blocks.bullets(facts), blocks.preformatted(reading.sql)], list(map(blocks.section, facts))
    return [as_form(title, layout(rich)), as_form(title, layout(plain))]


def status(text: str, schedule: Schedule, channel_id: str) -> Message:
    layout = [blocks.section(text), *_entry(schedule, channel_id), *blocks.context([wording.HOW_TO_MANAGE])]
    return [as_form(text, layout), as_form(text, [])]


def listing(schedules: Sequence[Schedule], channel_id: str) -> list[Message]:
    pages = [schedules[start : start + _LISTED_IN_ONE] for start in range(0, len(schedules), _LISTED_IN_ONE)]
    return [
        [
            as_form(wording.YOURS, [block for each in page for block in _entry(each, channel_id)]),
            as_form("\n".join(f"{_title(each)} {each.recurrence} ({each.state})" for each in page), []),
        ]
        for page in pages
    ]


def with_buttons(text: str, schedule: Schedule, *verbs: Verb) -> Message:
    buttons = blocks.actions([_button(verb, schedule) for verb in verbs])
    return [as_form(text, [blocks.section(text), *buttons]), as_form(text, [])]


def _entry(schedule: Schedule, channel_id: str) -> list[Block]:
    toggle = Verb.PAUSE if schedule.state is State.ACTIVE else Verb.RESUME
    return [
        blocks.section(_title(schedule)),
        *blocks.context(_facts(schedule, schedule.next_run_at, channel_id)),
        *blocks.actions([_button(verb, schedule) for verb in (toggle, Verb.RUN, Verb.DELETE)]),
    ]


def _title(schedule: Schedule) -> str:
    return f"{schedule.name}: {clip(schedule.question, _LONGEST_QUESTION)}"


def _facts(schedule: Schedule, next_run_at: float | None, channel_id: str) -> list[str]:
    recurrence = schedule.recurrence
    elsewhere = None if channel_id == schedule.channel_id else schedule.channel_id
    return wording.facts(
        threshold=schedule.threshold,
        place=wording.place(to_owner=schedule.to_owner, channel_id=elsewhere),
        recurrence=recurrence,
        next_run=None if next_run_at is None else recurrence.local(next_run_at),
        reason=schedule.reason,
    )


def _button(verb: Verb, schedule: Schedule) -> Block:
    return blocks.button(_LABELS[verb], f"{ACTION}{verb}", str(schedule.id))
