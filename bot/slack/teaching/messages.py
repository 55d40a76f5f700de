"""Messages about teaching, and their buttons."""

from collections.abc import Sequence

from bot import wording as general
from bot.slack import blocks, buttons
from bot.slack.blocks import Block
from bot.slack.messages import Message, as_form
from bot.slack.teaching import wording
from bot.slack.teaching.actions import Action
from bot.store import Question
from bot.store.teachings import Kind, State, Teaching


def value_for(question: Question) -> str:
    """A declined question has no reading to name."""
    return buttons.value_for(question, question.reading) if question.answer.readings else question.id


def with_buttons(text: str, offered: Sequence[Block], below: Sequence[Block] = ()) -> Message:
    return [as_form(text, [blocks.section(text), *below, *blocks.actions(offered)]), as_form(text, [])]


def sql_button(question: Question, label: str = general.GIVE_SQL) -> Block:
    return blocks.button(label, Action.SQL, value_for(question))


def what_was_off(complaint: Teaching, question: Question, *, is_curator: bool) -> Message:
    value = str(complaint.id)
    offered = [blocks.button(label, f"{Action.ASPECT}_{at}", value) for at, label in enumerate(wording.ASPECTS)]
    offered.append(blocks.button(wording.SOMETHING_ELSE, Action.REMARK, value))
    return with_buttons(general.THANKS_WRONG, [*offered, *[sql_button(question)] * is_curator])


def decisions(teaching: Teaching) -> list[Block]:
    """What can be done with it next."""
    if teaching.state is State.PROPOSED:
        offered = [(wording.APPROVE, Action.APPROVE), (wording.REJECT, Action.REJECT)]
    elif teaching.state is State.ACTIVE:
        offered = [(wording.UNDO, Action.UNDO)]
    else:
        offered = [(wording.RESTORE, Action.APPROVE)] * (teaching.kind is not Kind.IDENTITY)
        offered += [(wording.DISMISS, Action.UNDO)] * (teaching.state is State.WITHDRAWN)
    return [blocks.button(label, action, str(teaching.id)) for label, action in offered]
