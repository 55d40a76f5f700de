"""Messages that teach rather than ask."""

import re
from typing import NamedTuple

from bot.slack.access import RefusedError
from bot.slack.teaching import wording
from bot.slack.teaching.complaints import ask_what_was_off, log_complaint
from bot.slack.teaching.defining import propose
from bot.slack.teaching.identity import introduce
from bot.slack.teaching.lesson import Lesson
from bot.slack.teaching.messages import sql_button
from bot.slack.teaching.verifying import verify
from bot.store import Question
from core.answer import MAX_QUESTION_LENGTH

_THAT = r"(?:that|this|it|(?:that|this|the|your) (?:number|figure|answer|result|total)|those numbers|these numbers)"
_IS = r"(?:'?s| is| was| are| looks?| seems?)"
_BAD = (
    r"(?:wrong|incorrect|(?:way )?off|(?:way |far )?too (?:high|low)"
    r"|not (?:quite )?(?:right|correct|it|what i (?:meant|asked|wanted)(?: for)?))"
)
_WRONG = re.compile(
    rf"(?:(?:no|nope|hmm+|sorry|i think)\W+)*(?:(?:{_THAT}{_IS} )?{_BAD}|wrong answer|you're wrong"
    rf"|{_THAT} (?:isn'?t|can'?t be|(?:doesn'?t|don'?t|does not) (?:look|seem)) (?:right|correct))"
    r"(?:\W*$|\s*[,.:;!—–-]+\s*(?P<rest>.+))",
    re.IGNORECASE,
)
_REMARK = re.compile(
    rf"(?:{_THAT} )?should(?:n't)? (?!i\b|we\b).+|{_THAT} (?:includes|counts|is missing|misses|ignores) .+",
    re.IGNORECASE,
)
_VERIFY = re.compile(
    r"(?:verify|verified|mark)(?: (?:this|that|it)(?: answer)?)?(?: (?:as )?verified)?\W*", re.IGNORECASE
)
_SQL = re.compile(
    r"(?:(?:the |use this )?(?:right |correct )?sql(?: is| should be)?:? *)((?:select|with)\b.*)", re.IGNORECASE
)
_NAME = r"[\"']?(?!(?:what|which|that|this|it|who|how|why|no|so|if|list|show)\b)(?P<name>[^\W_][\w%&/ -]{0,39}?)[\"']?"
_PROPOSALS = [
    re.compile(rf"{form} [\"']?(?P<meaning>(?!(?:of|by|for|per)\b).+?)\.?", re.IGNORECASE)
    for form in (
        rf"(?:when (?:i|we) say|by) {_NAME},? (?:i|we) mean",
        rf"define {_NAME} as",
        rf"(?:an? |the word )?{_NAME} (?:means|stands for|(?:is|are) (?:(?:short|another word) for|defined as))",
    )
]
_LONGEST_NAME = 4  # words


class Heard(NamedTuple):
    outcome: str = ""  # if the message is dealt with
    question: str = ""  # otherwise, what there is to answer


async def attend(lesson: Lesson, text: str) -> Heard:
    if found := _SQL.fullmatch(text):
        return Heard(await _give_sql(lesson, found[1], len(text)))
    if len(text) > MAX_QUESTION_LENGTH:
        return Heard(question=text)
    if found := _WRONG.fullmatch(text):
        return await _complain(lesson, found["rest"] or "")
    if _VERIFY.fullmatch(text) and "verif" in text.lower():
        return Heard(await verify(lesson, await _to_verify(lesson)))
    if proposal := proposal_in(text):
        return Heard(await propose(lesson, *proposal))
    if _REMARK.fullmatch(text) and (shown := await _last(lesson)):
        await log_complaint(lesson, shown, text)
        await lesson.say(wording.NOTED, [sql_button(shown)] * lesson.is_curator)
        return Heard("wrong")
    waiting = await introduce(lesson, text)
    return Heard("introduced") if waiting == "" else Heard(question=waiting or text)


def proposal_in(text: str) -> tuple[str, str] | None:
    found = next(filter(None, (each.fullmatch(text) for each in _PROPOSALS)), None)
    if found is None or len(found["name"].split()) > _LONGEST_NAME or text.endswith("?"):
        return None
    meaning = found["meaning"]
    return found["name"].lower(), meaning.rstrip("\"'") if text[found.start("meaning") - 1] in "\"'" else meaning


async def _complain(lesson: Lesson, rest: str) -> Heard:
    """ "That's wrong, I meant last year" is a vote, a remark and a next turn."""
    shown = await _last(lesson)
    if shown is None:
        raise RefusedError(wording.NOTHING_TO_JUDGE)
    if not rest:
        return Heard(await ask_what_was_off(lesson, shown))
    await log_complaint(lesson, shown, rest)
    if proposal := proposal_in(rest):
        return Heard(await propose(lesson, *proposal))
    if not _REMARK.fullmatch(rest):
        return Heard(question=rest)
    await lesson.say(wording.NOTED, [sql_button(shown)] * lesson.is_curator)
    return Heard("wrong")


async def _give_sql(lesson: Lesson, sql: str, length: int) -> str:
    question = await _to_verify(lesson)
    if length <= MAX_QUESTION_LENGTH and "--" not in sql:
        return await verify(lesson, question, sql)
    await lesson.say(wording.COMMENT_IN_SQL if "--" in sql else wording.SQL_TOO_LONG, [sql_button(question)])
    return "refused"


async def _to_verify(lesson: Lesson) -> Question:
    lesson.require_curator()
    question = await _last(lesson, or_declined=True)
    if question is None:
        raise RefusedError(wording.NO_QUESTION)
    return question


async def _last(lesson: Lesson, *, or_declined: bool = False) -> Question | None:
    """The question of this thread that the person has seen the answer to."""
    desk, origin, name = lesson.desk, lesson.work.origin, lesson.permit.warehouse
    questions = desk.store.questions
    if origin.message_ts is None:  # a slash command has no thread
        last = await desk.threads.call(questions.last_asked, name, origin.channel_id, lesson.user_id)
    else:
        last = await desk.threads.call(questions.latest, name, origin.channel_id, origin.thread_ts, or_declined)
    is_seen = (
        last and (last.user_id == lesson.user_id or not last.private) and last.scope == desk.warehouses.scope(name)
    )
    return last if last and is_seen and (or_declined or last.answer.readings) else None
