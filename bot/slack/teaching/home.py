"""A curator's part of the Home tab: proposals, the review queue, and what is in force."""

import json
from collections.abc import Iterator

from bot.slack import blocks, buttons
from bot.slack.blocks import Block
from bot.slack.desk import Desk
from bot.slack.teaching import wording
from bot.slack.teaching.actions import Action
from bot.slack.teaching.messages import decisions, sql_button, value_for
from bot.store import Store
from bot.store.review import Cause, Trouble, review_queue
from bot.store.teachings import LESSONS, State

_MOST_BLOCKS, _MOST_CHARACTERS = 88, 24_000  # of Slack's 100 blocks, the help takes the rest
_MOST_OF_A_KIND = 10
_LONGEST_ENTRY = 300


async def curators_part(desk: Desk, user_id: str) -> list[Block]:
    """Each warehouse that the person curates gets an equal share of the room."""
    names, layout = desk.warehouses.curated_by(user_id)[: _MOST_BLOCKS // _MOST_OF_A_KIND], list[Block]()
    for name in names:
        entries = await desk.threads.call(_entries, desk.store, name, desk.warehouses.scope(name))
        own: list[Block] = []
        for entry in entries:
            more = [*own, *entry]
            if len(more) >= _MOST_BLOCKS // len(names) or len(json.dumps(more)) > _MOST_CHARACTERS // len(names):
                own += blocks.context([wording.MORE_ELSEWHERE])
                break
            own = more
        layout += own
    return layout


def _entries(store: Store, name: str, scope: str) -> list[list[Block]]:
    return list(_each_entry(store, name, scope))


def _each_entry(store: Store, name: str, scope: str) -> Iterator[list[Block]]:
    taught = store.teachings.of(name, LESSONS, State.PROPOSED, State.WITHDRAWN, State.ACTIVE)
    waiting = [each for each in taught if each.state is not State.ACTIVE][:_MOST_OF_A_KIND]
    troubles = review_queue(store, name, scope)[:_MOST_OF_A_KIND]
    yield [blocks.header(wording.review_title(name))]
    for each in waiting:
        yield _entry((wording.proposal if each.state is State.PROPOSED else wording.withdrawn)(each), decisions(each))
    yield from (_entry(wording.trouble(each), _fixes(each)) for each in troubles)
    if not (waiting or troubles):
        yield [blocks.section(wording.NOTHING_TO_REVIEW)]
    for at, each in enumerate(each for each in reversed(taught) if each.state is State.ACTIVE):
        yield [
            *[blocks.header(wording.taught_title(name))] * (not at),
            *_entry(wording.in_force(each), decisions(each)),
        ]


def _entry(text: str, offered: list[Block]) -> list[Block]:
    return [{"type": "section", "text": blocks.plain(text, _LONGEST_ENTRY)}, *blocks.actions(offered)]


def _fixes(trouble: Trouble) -> list[Block]:
    question, label = trouble.askings[0], wording.FIXES[trouble.cause]
    if trouble.cause is Cause.UNKNOWN_WORD:
        fixes = [blocks.button(label, Action.DEFINE, f"{question.id}:{buttons.digest(trouble.subject)}")]
    elif trouble.cause in (Cause.CORRECTED, Cause.DOUBTED) and not question.answer.is_follow_up:
        fixes = [blocks.button(label, Action.VERIFY, value_for(question))]
    else:
        fixes = []
    dismiss = blocks.button(wording.DISMISS, Action.DISMISS, f"{question.id}:{buttons.digest(trouble.name)}")
    return [*fixes, sql_button(question), dismiss]
