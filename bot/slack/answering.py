"""From a stored question to its answer in Slack."""

import contextlib
from dataclasses import replace
from datetime import datetime

from bot import wording
from bot.slack import messages
from bot.slack.access import Audience, RefusedError
from bot.slack.desk import WHY_PRIVATE, Desk, log_failure, outcome_of
from bot.slack.reply import Reply
from bot.slack.schedules.proposing import attend
from bot.slack.teaching import typed
from bot.slack.teaching.identity import in_own_name
from bot.slack.teaching.lesson import Lesson
from bot.slack.teaching.verifying import withdraw_broken
from bot.slack.teaching.wording import WHO_ARE_YOU
from bot.slack.worker import Work
from bot.store import Question, Store
from bot.store.feedback import fold
from core import Answer, SqlizerError, Turn, Vote
from core.answer import MAX_QUESTION_LENGTH
from core.engine.about import NO_DEFINITION
from core.errors import SchemaChangedError

_ASKS_FOR_HELP = frozenset({"", "help", "help me", "examples", "what can you do", "hi", "hello", "hey"})
_THANKS = frozenset({"thanks", "thank you", "thx", "ty", "cheers", "great, thanks", "ok, thanks", "ok thanks"})
_SLOW_READING_SECONDS = 8.0
_UNREAD = Answer(status="declined")


async def answer_question(desk: Desk, work: Work) -> str:
    """Gives the name of the outcome."""
    job, origin = work.job, work.origin
    permit = await desk.gate.admit(origin, job.received_at)
    lesson = Lesson(desk, work, permit)
    heard = await typed.attend(lesson, job.payload["text"])
    if dealt_with := heard.outcome or await attend(desk, work, permit):
        return dealt_with
    text = await in_own_name(lesson, heard.question)
    by_command = origin.message_ts is None
    audience = Audience.OPEN if by_command else await desk.gate.audience(origin, permit.warehouse, job.received_at)
    blank = Question(
        id=job.subject,
        warehouse=permit.warehouse,
        scope=desk.warehouses.scope(permit.warehouse),
        user_id=origin.user_id,
        text=heard.question if text is None else text,
        asked_at=datetime.fromtimestamp(job.received_at, permit.zone),
        answer=replace(_UNREAD, reason=WHO_ARE_YOU) if text is None else _UNREAD,
        channel_id=origin.channel_id,
        thread_ts=origin.thread_ts,
        message_ts=origin.message_ts,
        version=job.payload["version"],
        private=by_command or audience is not Audience.OPEN,
    )
    context = await desk.threads.call(_place_in_conversation, desk.store, blank)
    if context is None:
        return "superseded"
    question, history, votes = context
    shown_ts = None if question.private else work.progress_ts or question.reply_ts
    reply = Reply(desk.api, origin, private=question.private, ts=shown_ts)

    for is_last_try in (False, True):
        question, message = await _read(desk, work, reply, question, history, votes)
        await desk.threads.call(desk.store.questions.save, question)
        await work.yield_turn()
        if message is not None:
            await desk.send(work, reply, message)
            outcome = "warehouse_error" if question.failed else "declined" if question.answer.reason else "help"
            break
        result = await desk.run(work, reply, question)
        if is_last_try or not isinstance(result, SchemaChangedError):  # else the catalog is now up to date
            await desk.show(work, reply, question, result, [WHY_PRIVATE[audience]])
            outcome = outcome_of(result, question.answer.status)
            break
    failed = outcome == "warehouse_error"
    await desk.threads.call(desk.store.questions.record_reply, question.id, reply_ts=reply.ts, failed=failed)
    with contextlib.suppress(RefusedError):  # the warehouse is away
        await withdraw_broken(lesson, has_failed=failed and any(each.verified for each in question.answer.readings))
    return outcome


def _place_in_conversation(
    store: Store, question: Question
) -> tuple[Question, tuple[Turn, ...], tuple[Vote, ...]] | None:
    """Links the question to the one before it. None if a later edit of it has been answered already."""
    if earlier := store.questions.get(question.id):  # an edit, or a second attempt
        if earlier.version > question.version:
            return None
        question = replace(question, reply_ts=earlier.reply_ts)
        if earlier.warehouse == question.warehouse:
            question = replace(question, previous_id=earlier.previous_id, previous_key=earlier.previous_key)
    elif question.message_ts and question.thread_ts != question.message_ts:
        previous = store.questions.latest(question.warehouse, question.channel_id, question.thread_ts)
        if previous:
            question = replace(question, previous_id=previous.id, previous_key=previous.reading.key)
    history = store.questions.history(question.previous_id, question.previous_key)
    return question, history, store.feedback.votes(question.warehouse)


async def _read(
    desk: Desk, work: Work, reply: Reply, question: Question, history: tuple[Turn, ...], votes: tuple[Vote, ...]
) -> tuple[Question, messages.Message | None]:
    """The question with its readings, and the message to send if there is nothing to run."""
    name, now = question.warehouse, question.asked_at
    if len(question.text) > MAX_QUESTION_LENGTH:
        return replace(question, answer=replace(_UNREAD, reason=wording.TOO_LONG)), messages.notice(wording.TOO_LONG)
    if question.answer.reason == WHO_ARE_YOU:
        return question, messages.notice(WHO_ARE_YOU)
    if fold(question.text) in _THANKS:
        return question, messages.notice(wording.WELCOME)
    try:
        async with desk.progress(work, reply, _SLOW_READING_SECONDS):
            if fold(question.text) in _ASKS_FOR_HELP:
                return question, messages.help_message(desk.command, await desk.warehouses.examples(name, now))
            answer = await desk.warehouses.ask(name, question.text, now, history, votes)
    except SqlizerError as error:
        log_failure(work, name, error)
        return replace(question, answer=_UNREAD, failed=True), messages.notice(wording.failure(error))
    if answer.about:  # it is no failure, unless a word is unknown; and what it says may hold values
        kept = replace(_UNREAD, reason=answer.reason if answer.reason.startswith(NO_DEFINITION) else "")
        return replace(question, answer=kept), messages.about(answer.about, answer.suggestions)
    for_a_curator = question.id if question.user_id in desk.warehouses.curators(name) else ""
    message = None if answer.readings else messages.declined(answer.reason, answer.suggestions, for_a_curator)
    return replace(question, answer=answer), message
