"""What each button does. Access is checked again for whoever clicks."""

from dataclasses import dataclass, replace
from typing import Literal

from bot import wording
from bot.slack import buttons, messages
from bot.slack.access import Audience, Permit, RefusedError
from bot.slack.api import STUBBORN, SlackRefusedError
from bot.slack.csv_file import csv_file
from bot.slack.desk import WHY_NOT_SHARED, WHY_PRIVATE, Desk, outcome_of
from bot.slack.origin import Origin
from bot.slack.reply import Reply
from bot.slack.schedules import managing
from bot.slack.schedules.messages import ACTION as SCHEDULE_ACTION
from bot.slack.teaching.complaints import ask_what_was_off
from bot.slack.teaching.lesson import Lesson
from bot.slack.threads import in_thread
from bot.slack.worker import Work
from bot.store import Question
from core import Reading, SqlizerError


@dataclass(frozen=True)
class _Click:
    desk: Desk
    work: Work
    permit: Permit
    question: Question
    reading: Reading
    origin: Origin  # the clicker, in the question's place
    in_place: bool  # False for an answer that had to be sent as a direct message

    async def audience(self) -> Audience:
        return await self.desk.gate.audience(self.origin, self.question.warehouse, self.work.job.received_at)

    async def log(self, verdict: Literal["alternate", "right"]) -> None:
        record, job = self.desk.store.feedback.record, self.work.job
        await self.desk.threads.call(record, self.question, self.reading, verdict, job.user_id, job.key)


async def handle_click(desk: Desk, work: Work) -> str:
    """Gives the name of the outcome."""
    if work.job.payload["action"].startswith(SCHEDULE_ACTION):
        return await managing.handle_click(desk, work)
    click = await _check(desk, work)
    match work.job.payload["action"]:
        case buttons.ALTERNATE:
            return await _show(click, is_choice=True)
        case buttons.RETRY:
            return await _show(click, is_choice=False)
        case buttons.RIGHT:
            await click.log("right")
            return await _reply(click, messages.notice(wording.THANKS_RIGHT), "right")
        case buttons.WRONG:
            lesson = Lesson(desk, work, click.permit, click.origin)
            return await ask_what_was_off(lesson, replace(click.question, chosen=click.reading.key))
        case buttons.MORE:
            return await _reply(
                click, messages.more_readings(replace(click.question, chosen=click.reading.key)), "more"
            )
        case buttons.CSV:
            return await _upload(click)
        case buttons.SHARE:
            return await _share(click)
    raise RefusedError(wording.STALE_BUTTON)


async def _check(desk: Desk, work: Work) -> _Click:
    value, clicker = work.job.payload["value"], work.origin
    question = await desk.threads.call(desk.store.questions.get, buttons.question_id_in(value))
    if question is None or (reading := buttons.reading_in(value, question)) is None:
        raise RefusedError(wording.STALE_BUTTON)
    is_direct = question.message_ts is not None and question.channel_id.startswith("D")
    origin = replace(
        clicker, channel_id=question.channel_id, is_direct=is_direct, thread_ts=question.thread_ts or clicker.thread_ts
    )
    permit = await desk.gate.admit(origin, work.job.received_at)
    in_place = clicker.channel_id in ("", question.channel_id)
    for_asker_only = question.private or is_direct or not in_place
    if permit.warehouse != question.warehouse or (for_asker_only and clicker.user_id != question.user_id):
        raise RefusedError(wording.NOT_YOURS)
    if not in_place and not clicker.channel_id.startswith("D"):
        raise RefusedError(wording.NOT_YOURS)
    if question.scope != desk.warehouses.scope(question.warehouse):
        raise RefusedError(wording.STALE_BUTTON)
    return _Click(desk, work, permit, question, reading, origin, in_place)


async def _reply(click: _Click, message: messages.Message, outcome: str) -> str:
    await click.work.yield_turn()
    await click.desk.send(click.work, Reply(click.desk.api, click.origin), message)
    return outcome


async def _show(click: _Click, *, is_choice: bool) -> str:
    """Runs the clicked reading, and shows it in place of the answer."""
    desk, work, question = click.desk, click.work, click.question
    private = question.private or not click.in_place
    audience = Audience.OPEN if private else await click.audience()
    remarks = [WHY_PRIVATE[audience]]
    if audience is Audience.OPEN:
        reply = Reply(desk.api, click.origin, private=private, ts=None if private else question.reply_ts, replace=True)
    else:  # the channel has changed since; what it already shows stays as it is
        reply = Reply(desk.api, click.origin)
    if is_choice:
        await click.log("alternate")
        if work.job.user_id != question.user_id:
            remarks.append(wording.chosen_by(click.permit.name))
    if is_choice or click.reading != question.reading:
        question = replace(question, chosen=click.reading.key)
    await desk.threads.call(desk.store.questions.save, question)
    await work.yield_turn()
    result = await desk.run(work, reply, question)
    await desk.show(work, reply, question, result, remarks)
    return outcome_of(result, "alternate" if is_choice else "retried")


async def _share(click: _Click) -> str:
    """Posts a public copy, which has its own buttons and can be refined in its thread."""
    desk, work, questions = click.desk, click.work, click.desk.store.questions
    await work.yield_turn()
    audience = await click.audience()
    if audience is not Audience.OPEN:
        raise RefusedError(WHY_NOT_SHARED[audience])
    is_unchosen = click.question.chosen is None and click.reading == click.question.reading
    copy = replace(
        click.question,
        id=buttons.digest(buttons.SHARE, work.job.payload["value"]),
        chosen=None if is_unchosen else click.reading.key,
        private=False,
        shared_by=click.permit.name,
    )
    if await desk.threads.call(questions.get, copy.id):
        raise RefusedError(wording.ALREADY_SHARED)
    aside = Reply(desk.api, click.origin)
    result = await desk.run(work, aside, copy)
    if isinstance(result, SqlizerError):
        await desk.send(work, aside, messages.notice(wording.failure(result)))
        return outcome_of(result, "")
    public = Reply(desk.api, click.origin, private=False)
    await desk.show(work, public, copy, result)
    await desk.threads.call(questions.save, replace(copy, reply_ts=public.ts))
    return "shared"


async def _upload(click: _Click) -> str:
    """Puts the CSV beside a public answer, and otherwise in a direct message."""
    desk, work, origin = click.desk, click.work, click.origin
    await work.yield_turn()
    openly = click.in_place and not click.question.private and await click.audience() is Audience.OPEN
    aside = Reply(desk.api, origin)
    result = await desk.run(work, aside, replace(click.question, chosen=click.reading.key))
    if isinstance(result, SqlizerError):
        await desk.send(work, aside, messages.notice(wording.failure(result)))
        return outcome_of(result, "")
    name, content = await in_thread(csv_file, click.reading, result)
    comment = wording.csv_comment(len(result.rows), truncated=result.truncated)

    async def upload(channel: str, thread_ts: str | None) -> None:
        file = {"filename": name, "title": name, "file": content, "initial_comment": comment}
        await desk.api.call("files.upload_v2", STUBBORN, channel=channel, thread_ts=thread_ts, **file)

    await work.confirm()
    try:
        if openly:
            try:
                shared_ts = None if origin.is_direct else click.question.reply_ts
                await upload(origin.channel_id, origin.thread_ts or shared_ts)
                return "csv"
            except SlackRefusedError as error:
                if error.code not in ("not_in_channel", "channel_not_found"):
                    raise
        # Posting to a person opens the direct message and gives its id, with no further scope.
        opened = await desk.api.call("chat.postMessage", channel=origin.user_id, text=wording.CSV_COMING)
        await upload(opened.get("channel", origin.user_id), None)
    except SlackRefusedError as error:
        await desk.send(work, aside, messages.notice(wording.upload_failed(error.code)))
        return "upload_refused"
    await desk.send(work, aside, messages.notice(wording.CSV_IN_DM))
    return "csv"
