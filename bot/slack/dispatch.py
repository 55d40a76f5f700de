"""Sends each job to its handler, and sees that it ends in an answer or a clear message."""

import contextlib
import logging
from dataclasses import replace
from datetime import datetime

from bot import wording
from bot.slack import blocks, messages
from bot.slack.access import RefusedError
from bot.slack.answering import answer_question
from bot.slack.api import SlackError, SlackRefusedError
from bot.slack.clicks import handle_click
from bot.slack.desk import Desk
from bot.slack.logs import log
from bot.slack.reply import Reply
from bot.slack.requests import CLICK, HOME, QUESTION
from bot.slack.schedules.running import run_schedule
from bot.slack.teaching import clicks as teaching
from bot.slack.teaching.actions import PREFIX as TEACHING
from bot.slack.teaching.home import curators_part
from bot.slack.worker import Work
from bot.store.schedules import RUN
from core import SqlizerError

_MOST_ATTEMPTS = 4  # a job that was running at this many crashes may be their cause


async def dispatch(desk: Desk, work: Work) -> str:
    """Gives the name of the outcome. Raises only SlackError."""
    try:
        outcome = await _handle(desk, work)
    except SlackRefusedError:  # the job ends here too
        await desk.tidy(work)
        raise
    await desk.tidy(work)
    return outcome


async def _handle(desk: Desk, work: Work) -> str:
    job = work.job
    if job.kind == RUN:
        return await run_schedule(desk, work, is_hopeless=job.attempts > _MOST_ATTEMPTS)
    try:
        if job.attempts <= _MOST_ATTEMPTS:
            return await {QUESTION: answer_question, CLICK: _click, HOME: _publish_home}[job.kind](desk, work)
    except RefusedError as refusal:
        await desk.tell(work, str(refusal))
        return "refused"
    except SlackError:
        raise
    except Exception as error:
        log("job_failed", logging.ERROR, error=error, job=job.id)
    if job.kind != HOME:
        reply = Reply(desk.api, work.origin, ts=work.progress_ts)
        await desk.send(work, reply, messages.notice(wording.UNEXPECTED))
    return "error"


async def _click(desk: Desk, work: Work) -> str:
    if not work.job.payload["action"].startswith(TEACHING):
        return await handle_click(desk, work)
    outcome = await teaching.handle_click(desk, work)
    if outcome != teaching.FORM_OPENED and desk.warehouses.curated_by(work.job.user_id):
        await _publish_home(desk, work)
    return outcome


async def _publish_home(desk: Desk, work: Work) -> str:
    try:
        permit = await desk.gate.admit(replace(work.origin, channel_id=""), work.job.received_at)
        now = datetime.now(permit.zone)
        layout = messages.help_blocks(desk.command, await desk.warehouses.examples(permit.warehouse, now))
    except RefusedError as refusal:
        layout = [blocks.section(str(refusal)), *messages.help_blocks(desk.command, ())]
    except SqlizerError as error:
        layout = [blocks.section(wording.failure(error)), *messages.help_blocks(desk.command, ())]
    if desk.warehouses.curated_by(work.job.user_id):
        with contextlib.suppress(RefusedError):
            await desk.gate.identify(work.origin, work.job.received_at)
            layout = [*await curators_part(desk, work.job.user_id), *layout]
    await desk.api.call("views.publish", user_id=work.job.user_id, view={"type": "home", "blocks": layout})
    return "published"
