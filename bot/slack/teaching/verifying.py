"""A curator vouches for an answer or gives its SQL; one that breaks is withdrawn."""

import re
from dataclasses import replace

from bot.slack import blocks
from bot.slack.teaching import wording
from bot.slack.teaching.lesson import Lesson
from bot.slack.teaching.messages import decisions, sql_button
from bot.store import Question
from bot.store.feedback import fold
from bot.store.teachings import Decision, Kind, State, Teaching
from bot.taught import as_verified, content_of
from core import Sqlizer
from core.config import VerifiedConfig
from core.engine.verified.check import Report

_PASTED = str.maketrans("‘’“”\u00a0", "''\"\" ")
_FENCE = re.compile(r"^\s*`+(?:sql\b)?|`{3}\s*$", re.IGNORECASE)


async def verify(lesson: Lesson, question: Question, sql: str = "", wording_of_it: str = "") -> str:
    """With no `sql`, the reading on show."""
    lesson.require_curator()
    sql = _FENCE.sub("", sql.translate(_PASTED)).strip()
    echo = [blocks.preformatted(sql)] if sql else []  # a form is closed by now, so what was typed comes back
    if question.answer.is_follow_up and not wording_of_it:
        await lesson.say(wording.NEEDS_WORDING, [sql_button(question, wording.WORD_IT)], echo)
        return "refused"
    if not (sql or question.answer.readings):
        await lesson.say(wording.NEEDS_SQL, [sql_button(question)])
        return "refused"
    await lesson.require_room()
    asked = VerifiedConfig(wording_of_it or question.text, sql, question.asked_at, lesson.permit.name)
    # SQL that is written later may mean "last month" as it was then, or as it is now.
    tried = (
        [asked, replace(asked, asked_at=lesson.now)]
        if sql
        else [replace(asked, sql=question.reading.sql, reading=question.reading.key)]
    )

    def best(sqlizer: Sqlizer) -> tuple[VerifiedConfig, Report]:
        for verified in tried:
            report = sqlizer.colleague().check(verified, lesson.now)
            if report.moves or report.problem or report.doubt:
                break
        return verified, report

    verified, report = await lesson.consult(best)
    if problem := report.problem or report.doubt:
        await lesson.say(wording.not_verified(problem), [sql_button(question)], echo)
        return "refused"
    teaching = await lesson.add(Kind.VERIFIED, fold(verified.question), content_of(verified), asker_id=question.user_id)
    await lesson.say(wording.verified(verified.question, report.explanation, report.notes), decisions(teaching))
    return "verified"


async def withdraw_broken(lesson: Lesson, *, has_failed: bool) -> None:
    """Looks again when the tables have changed, or when a verified answer `has_failed` to run."""
    desk, name = lesson.desk, lesson.permit.warehouse
    taught = [each for each in desk.warehouses.last_taught(name) if each.kind is Kind.VERIFIED]

    def broken(sqlizer: Sqlizer) -> list[tuple[Teaching, str]]:
        colleague, every = sqlizer.colleague(), ((each, as_verified(each)) for each in taught)
        suspects = [(each, verified) for each, verified in every if has_failed or not colleague.still_fits(verified)]
        return [
            (each, found) for each, verified in suspects if (found := colleague.check(verified, lesson.now).problem)
        ]

    for teaching, problem in await lesson.consult(broken) if taught else ():
        decision = Decision(State.WITHDRAWN, reason=problem)
        if gone := await desk.threads.call(desk.store.teachings.decide, teaching.id, decision, [State.ACTIVE]):
            await lesson.tell(lesson.curators, wording.withdrawn(gone), decisions(gone))
