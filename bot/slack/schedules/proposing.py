"""From a wish for a schedule or an alert to a draft that its owner can confirm."""

from dataclasses import replace
from datetime import datetime

from bot import wording as general
from bot.formatting import format_cell
from bot.schedules import wording
from bot.schedules.recurrence import name_of, zone_named
from bot.schedules.timing import NotUnderstoodError
from bot.schedules.wishes import Wish, read_order, read_wish
from bot.slack import messages as answers
from bot.slack.access import Audience, Permit, RefusedError
from bot.slack.desk import WHY_NOT_SHARED, Desk, log_failure
from bot.slack.reply import Reply
from bot.slack.schedules import messages
from bot.slack.schedules.managing import carry_out
from bot.slack.schedules.readings import Reader, figure_in, is_one_figure, unit_of
from bot.slack.worker import Work
from bot.store.schedules import MOST_IN_ALL, MOST_PER_PERSON, Schedule
from core import Answer, Reading, SqlizerError, Turn
from core.answer import MAX_QUESTION_LENGTH


class _DeclinedError(Exception):
    def __init__(self, answer: Answer) -> None:
        self.answer = answer


async def attend(desk: Desk, work: Work, permit: Permit) -> str | None:
    """Gives the name of the outcome, or None if the message is not about schedules."""
    text = work.job.payload["text"]
    if len(text) > MAX_QUESTION_LENGTH:
        return None
    if order := read_order(text):
        return await carry_out(desk, work, order)
    try:
        wish = read_wish(text, datetime.fromtimestamp(desk.clock(), permit.zone), name_of(permit.zone))
    except NotUnderstoodError as error:
        raise RefusedError(str(error)) from None
    if wish is None:
        return None
    origin = work.origin
    wish = replace(wish, to_owner=wish.to_owner or origin.channel_id.startswith("D"))
    if not wish.to_owner:
        audience = await desk.gate.audience(origin, permit.warehouse, work.job.received_at)
        if audience is not Audience.OPEN:
            raise RefusedError(f"{WHY_NOT_SHARED[audience]} {wording.TRY_A_DIRECT_MESSAGE}")
    if not await desk.threads.call(desk.store.schedules.has_room, origin.user_id):
        raise RefusedError(wording.too_many(MOST_PER_PERSON, MOST_IN_ALL))
    reply = Reply(desk.api, origin, private=wish.to_owner or origin.message_ts is None)
    try:
        message, outcome = await _propose(desk, work, permit.warehouse, wish), "proposed"
    except _DeclinedError as declined:
        message, outcome = answers.declined(declined.answer.reason, declined.answer.suggestions), "declined"
    except SqlizerError as error:
        log_failure(work, permit.warehouse, error)
        message, outcome = answers.notice(general.failure(error)), "warehouse_error"
    await desk.send(work, reply, message)
    return outcome


async def _propose(desk: Desk, work: Work, warehouse: str, wish: Wish) -> answers.Message:
    now = datetime.fromtimestamp(desk.clock(), zone_named(wish.recurrence.zone))
    reader = await Reader.of(desk, warehouse)
    turns, doubt = await (_read(reader, wish, now) if wish.question else _on_show(desk, work, warehouse))
    steps = await reader.steps_of(turns, now)
    found = steps and await reader.answers_to(steps, now)
    if not (steps and found):
        raise RefusedError(wording.CANNOT_REPEAT)
    reading = found[-1].readings[0]
    remarks = await _try_alert(desk, work, warehouse, wish, reading) if wish.threshold else []
    draft = Schedule(
        key=work.job.key,
        warehouse=warehouse,
        user_id=work.origin.user_id,
        channel_id=work.origin.channel_id,
        to_owner=wish.to_owner,
        steps=steps,
        explanation=reading.explanation,
        recurrence=wish.recurrence,
        threshold=wish.threshold,
        created_at=now.timestamp(),
    )
    draft = await desk.threads.call(desk.store.schedules.draft, draft)
    return messages.proposal(draft, reading, now.timestamp(), doubt, remarks)


async def _read(reader: Reader, wish: Wish, now: datetime) -> tuple[tuple[Turn, ...], str]:
    """The question's best reading, and any doubt about it. For an alert, "refunds today" stands for a figure."""
    assert wish.question
    question, answer = wish.question, await reader.ask(wish.question, now)
    if wish.threshold and answer.readings and answer.readings[0].roles != ("measure",):
        question = f"{'total' if wish.is_money else 'number of'} {question}"
        answer = await reader.ask(question, now)
    if not answer.readings:
        raise _DeclinedError(answer)
    return (Turn(question, answer.readings[0].key, now),), _doubt(answer)


async def _on_show(desk: Desk, work: Work, warehouse: str) -> tuple[tuple[Turn, ...], str]:
    """What "this" is: the last answer of the thread, or outside one the person's own last answer here."""
    origin, questions = work.origin, desk.store.questions
    if origin.thread_ts in (None, origin.message_ts):
        question = await desk.threads.call(questions.latest_of, origin.user_id, warehouse, origin.channel_id)
    else:
        question = await desk.threads.call(questions.latest, warehouse, origin.channel_id, origin.thread_ts)
    if question is None or (question.private and question.user_id != origin.user_id):
        raise RefusedError(wording.SAY_WHAT)
    turns = await desk.threads.call(questions.history, question.id, question.reading.key)
    return turns, "" if question.chosen else _doubt(question.answer)


def _doubt(answer: Answer) -> str:
    return f"{general.GUESS} {answer.reason}" if answer.status == "unsure" else ""


async def _try_alert(desk: Desk, work: Work, warehouse: str, wish: Wish, reading: Reading) -> list[str]:
    """Says where the figure stands."""
    assert wish.threshold
    result = await desk.warehouses.run(warehouse, reading.sql, work.cancel) if reading.roles == ("measure",) else None
    if result is None or not is_one_figure(result):
        raise RefusedError(wording.NOT_ONE_FIGURE)
    figure, unit = figure_in(result), unit_of(reading)
    remarks = [wording.current_figure(format_cell(figure or 0, role="measure", unit=unit)), wording.FIRES_ON_CROSSING]
    return [*remarks, wording.WILL_FIRE_AT_ONCE] if wish.threshold.is_met_by(figure, unit) else remarks
