"""After "Wrong": ask what was off, and keep the reply for the curators."""

from bot.slack.teaching.lesson import Lesson
from bot.slack.teaching.messages import what_was_off
from bot.store import Question
from bot.store.teachings import Kind, Teaching


async def log_complaint(lesson: Lesson, question: Question, note: str = "") -> Teaching:
    desk, job = lesson.desk, lesson.work.job
    await desk.threads.call(desk.store.feedback.record, question, question.reading, "wrong", job.user_id, job.key)
    content = {"question_id": question.id, "note": note}
    return await lesson.add(Kind.COMPLAINT, f"{question.id} {job.user_id}", content, asker_id=question.user_id)


async def ask_what_was_off(lesson: Lesson, question: Question) -> str:
    complaint = await log_complaint(lesson, question)
    await lesson.work.yield_turn()
    await lesson.send(what_was_off(complaint, question, is_curator=lesson.is_curator))
    return "wrong"
