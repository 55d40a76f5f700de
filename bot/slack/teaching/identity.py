"""Who "my" and "me" are: the person with the asker's email address, or whoever they said they are."""

import re

from bot.slack.access import RefusedError
from bot.slack.teaching import wording
from bot.slack.teaching.lesson import Lesson
from bot.slack.teaching.messages import decisions
from bot.store.teachings import Kind
from core import Sqlizer
from core.engine.asker import is_personal, may_be_personal, personalised

_INTRODUCTION = re.compile(r"(?:i am|i'm|im|my name is|my email(?: address)? is|it's) (.{2,80}?)[.!]?", re.IGNORECASE)
_LONGEST_NAME = 3  # words
_WAITS_SECONDS = 900


async def in_own_name(lesson: Lesson, text: str) -> str | None:
    """The question with the asker named in it. None if it needs that and they are not known."""
    if not may_be_personal(text):
        return text
    desk = lesson.desk
    told = await desk.threads.call(desk.store.teachings.active, lesson.permit.warehouse, Kind.IDENTITY, lesson.user_id)

    def named(sqlizer: Sqlizer) -> str | None:
        if not is_personal(text, sqlizer.model):
            return text
        clues = filter(None, [told.content["who"] if told else "", lesson.permit.email])
        who = next(filter(None, map(sqlizer.colleague().who_is, clues)), None)
        return who and personalised(text, who)

    return await lesson.consult(named)


async def introduce(lesson: Lesson, text: str) -> str | None:
    """Takes note of "I am Ana Ruiz". Gives the question that was waiting for it, "" if none was, or else None."""
    found = _INTRODUCTION.fullmatch(text)
    if not found and len(text.split()) > _LONGEST_NAME:
        return None
    desk, origin = lesson.desk, lesson.work.origin
    last = await desk.threads.call(
        desk.store.questions.last_asked, lesson.permit.warehouse, origin.channel_id, lesson.user_id
    )
    is_waiting = (
        last
        and last.answer.reason == wording.WHO_ARE_YOU
        and (lesson.now - last.asked_at).total_seconds() < _WAITS_SECONDS
    )
    if not (found or is_waiting):
        return None
    said = found[1] if found else text.strip(". ")
    who = await lesson.consult(lambda sqlizer: sqlizer.colleague().who_is(said))
    if who is None and found and is_waiting:
        raise RefusedError(wording.nobody_named(said))
    if who is None:
        return None
    teaching = await lesson.add(Kind.IDENTITY, lesson.user_id, {"who": who})
    await lesson.say(wording.you_are(who), decisions(teaching))
    return last.text if last and is_waiting else ""
