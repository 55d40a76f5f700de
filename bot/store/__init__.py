"""What sqlizer remembers: queued work, questions and their readings, feedback, teachings, schedules. Never rows."""

from contextlib import AbstractContextManager
from pathlib import Path

from bot.store.database import Database, StoreError, StoreUnavailableError
from bot.store.feedback import FeedbackLog
from bot.store.jobs import JobQueue
from bot.store.questions import Question, QuestionLog
from bot.store.schedules import ScheduleBook
from bot.store.teachings import TeachingLog

__all__ = ["Question", "Store", "StoreError", "StoreUnavailableError"]


class Store(AbstractContextManager["Store"]):
    """A PostgreSQL or SQLite database, by default a file in `home`. Opening it migrates it. Thread-safe."""

    def __init__(self, url: str | None, home: Path) -> None:
        self.database = Database(url, home)
        self.jobs = JobQueue(self.database)
        self.questions = QuestionLog(self.database)
        self.feedback = FeedbackLog(self.database)
        self.schedules = ScheduleBook(self.database)
        self.teachings = TeachingLog(self.database)

    def close(self) -> None:
        self.database.close()

    def __exit__(self, *_: object) -> None:
        self.close()
