"""Confirm, list, pause, resume, run and delete one's own schedules, by button or in words."""

from bot import wording as general
from bot.schedules import wording
from bot.schedules.wishes import Order, Verb
from bot.slack.access import RefusedError
from bot.slack.desk import Desk
from bot.slack.messages import Message, notice
from bot.slack.reply import Reply
from bot.slack.schedules import messages
from bot.slack.schedules.permission import permit_for
from bot.slack.worker import Work
from bot.store.schedules import MOST_IN_ALL, MOST_PER_PERSON, Schedule, State

_LONGEST_ID = 9


async def handle_click(desk: Desk, work: Work) -> str:
    """Gives the name of the outcome. Stopping one's own schedule takes no access to its data."""
    verb, value = work.job.payload["action"].removeprefix(messages.ACTION), work.job.payload["value"]
    if verb not in tuple(Verb) or not (value.isdecimal() and len(value) <= _LONGEST_ID):
        raise RefusedError(general.STALE_BUTTON)
    return await carry_out(desk, work, Order(Verb(verb), int(value)))


async def carry_out(desk: Desk, work: Work, order: Order) -> str:
    origin, book = work.origin, desk.store.schedules
    if order.verb is Verb.LIST:
        own = await desk.threads.call(book.confirmed, origin.user_id)
        for page in messages.listing(own, origin.channel_id) or [notice(wording.NONE_YET)]:
            await desk.send(work, Reply(desk.api, origin), page)
        return "schedule_list"
    schedule = await desk.threads.call(book.get, order.schedule_id, desk.clock())
    if schedule is None or schedule.user_id != origin.user_id:
        raise RefusedError(wording.GONE)
    is_draft = schedule.state is State.DRAFT
    if is_draft and order.verb not in (Verb.CONFIRM, Verb.DELETE):
        raise RefusedError(wording.GONE)
    message = await _change(desk, work, order.verb, schedule)
    replaces = is_draft and origin.message_ts is None and "action" in work.job.payload  # the proposal, once answered
    await desk.send(work, Reply(desk.api, origin, replace=replaces), message)
    return f"schedule_{order.verb}"


async def _change(desk: Desk, work: Work, verb: Verb, schedule: Schedule) -> Message:
    book, call = desk.store.schedules, desk.threads.call
    if verb is Verb.DELETE:
        await call(book.delete, schedule.id)
        return notice(wording.DISCARDED if schedule.state is State.DRAFT else wording.deleted(schedule.name))
    if verb is Verb.PAUSE:
        await call(book.pause, schedule.id)
        return messages.with_buttons(wording.paused(schedule.name, schedule.question), schedule, Verb.RESUME)
    await permit_for(desk, schedule, work.job.received_at)
    if verb is Verb.RUN:
        await call(book.queue_run, schedule, work.job.key)
        return notice(wording.queued(schedule.name, is_alert=schedule.threshold is not None))
    if not await call(book.start, schedule, desk.clock()):
        raise RefusedError(wording.too_many(MOST_PER_PERSON, MOST_IN_ALL))
    started = await call(book.get, schedule.id, desk.clock()) or schedule
    return messages.status(wording.started(schedule.name), started, work.origin.channel_id)
