"""What the buttons and forms of teaching do. Who may do it is checked at each."""

from dataclasses import replace

from bot import wording as general
from bot.formatting import one_line
from bot.slack import blocks, buttons
from bot.slack.access import Permit, RefusedError
from bot.slack.blocks import Block
from bot.slack.desk import Desk
from bot.slack.teaching import wording
from bot.slack.teaching.actions import Action, action_of
from bot.slack.teaching.defining import decide, propose
from bot.slack.teaching.forms import fill_form
from bot.slack.teaching.lesson import Lesson
from bot.slack.teaching.typed import proposal_in
from bot.slack.teaching.verifying import verify
from bot.slack.worker import Work
from bot.store import Question
from bot.store.feedback import fold
from bot.store.review import review_queue, unknown_words
from bot.store.teachings import Kind, State

FORM_OPENED = "form"

_DECISIONS = {Action.APPROVE: State.ACTIVE, Action.REJECT: State.REJECTED, Action.UNDO: State.UNDONE}
_LONGEST_ID = 15


async def handle_click(desk: Desk, work: Work) -> str:
    """Gives the name of the outcome."""
    action = action_of(work.job.payload["action"])
    permit = await desk.gate.identify(work.origin, work.job.received_at)
    if action in (Action.VERIFY, Action.SQL, Action.DEFINE, Action.DISMISS):
        return await _on_a_question(desk, work, permit, action)
    return await _on_a_teaching(desk, work, permit, action)


async def _on_a_teaching(desk: Desk, work: Work, permit: Permit, action: Action | None) -> str:
    payload, log = work.job.payload, desk.store.teachings
    is_an_id = payload["value"].isdecimal() and len(payload["value"]) < _LONGEST_ID
    teaching = await desk.threads.call(log.get, int(payload["value"])) if is_an_id else None
    if teaching is None or action is None:
        raise RefusedError(wording.ALREADY_DECIDED)
    lesson = Lesson(desk, work, replace(permit, warehouse=teaching.warehouse))
    if action in _DECISIONS and teaching.kind is not Kind.COMPLAINT:
        return await decide(lesson, teaching, _DECISIONS[action])
    if teaching.kind is not Kind.COMPLAINT or teaching.user_id != lesson.user_id:
        raise RefusedError(general.NOT_YOURS)
    if action is Action.ASPECT:
        aspect = {f"{action}_{at}": words for at, words in enumerate(wording.ASPECTS)}.get(payload["action"], "")
        await desk.threads.call(log.amend, teaching, aspect=aspect.lower())
    elif "inputs" in payload:
        await desk.threads.call(log.amend, teaching, note=_typed(work, "remark"))
    else:
        return await _fill(lesson, [])
    await lesson.say(wording.NOTED)
    return "remarked"


async def _on_a_question(desk: Desk, work: Work, permit: Permit, action: Action) -> str:
    value = work.job.payload["value"]
    question = await desk.threads.call(desk.store.questions.get, buttons.question_id_in(value))
    if question is None:
        raise RefusedError(general.STALE_BUTTON)
    lesson = Lesson(desk, work, replace(permit, warehouse=question.warehouse))
    lesson.require_curator()
    if question.scope != desk.warehouses.scope(question.warehouse):
        raise RefusedError(general.STALE_BUTTON)
    if action is Action.DISMISS:
        return await _dismiss(lesson, question, value)
    if action is Action.DEFINE:
        return await _define(lesson, question, value)
    if question.answer.readings:
        if (reading := buttons.reading_in(value, question)) is None:
            raise RefusedError(general.STALE_BUTTON)
        question = replace(question, chosen=reading.key)
    if action is Action.VERIFY or "inputs" in work.job.payload:
        return await verify(
            lesson, question, work.job.payload.get("inputs", {}).get("sql", ""), _typed(work, "question")
        )
    mine = [blocks.preformatted(question.reading.sql)] if question.answer.readings else []
    return await _fill(lesson, [blocks.section(f"“{question.text}”"), *mine])


async def _define(lesson: Lesson, question: Question, value: str) -> str:
    words = [*unknown_words(question), *fold(question.text).split()]
    word = next((each for each in words if value.endswith(buttons.digest(each))), None)
    if word is None:
        raise RefusedError(general.STALE_BUTTON)
    if "inputs" not in lesson.work.job.payload:
        return await _fill(lesson, [blocks.section(f"“{word}”, as in “{question.text}”")])
    meaning = _typed(lesson.work, "meaning")
    return await propose(lesson, *(proposal_in(meaning) or (word, meaning)), at_once=True)


async def _dismiss(lesson: Lesson, question: Question, value: str) -> str:
    desk = lesson.desk
    for trouble in await desk.threads.call(review_queue, desk.store, question.warehouse, question.scope):
        if value.endswith(buttons.digest(trouble.name)):
            await lesson.add(Kind.DISMISSAL, trouble.name, {}, asker_id=question.user_id)
    return "dismissed"


async def _fill(lesson: Lesson, above: list[Block]) -> str:
    if "view_id" not in lesson.work.job.payload:
        raise RefusedError(wording.FORM_FAILED)
    if above:
        await fill_form(lesson.desk.api, lesson.work.job.payload, above)
    return FORM_OPENED


def _typed(work: Work, name: str) -> str:
    return " ".join(one_line(work.job.payload.get("inputs", {}).get(name, "")).split())
