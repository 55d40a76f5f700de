"""Find a confirmed reading again at another time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from bot.formatting import is_number
from bot.slack.desk import Desk
from bot.store.schedules import Step
from core import Answer, Reading, Turn, Vote
from core.warehouse import Result


@dataclass(frozen=True)
class Reader:
    desk: Desk
    warehouse: str
    votes: Sequence[Vote]
    _answers: dict[object, Answer] = field(default_factory=dict)  # a proposal needs the same one three times

    @classmethod
    async def of(cls, desk: Desk, warehouse: str) -> "Reader":
        return cls(desk, warehouse, await desk.threads.call(desk.store.feedback.votes, warehouse))

    async def ask(self, question: str, now: datetime) -> Answer:
        return await self._ask(question, now, (), self.votes)

    async def steps_of(self, turns: Sequence[Turn], now: datetime) -> tuple[Step, ...] | None:
        """The readings that were chosen in a conversation, without their dates. None if one cannot be found."""
        steps = []
        for at, turn in enumerate(turns):
            found = await self._find(turn, now, turns[:at], _has_key(turn.chosen))
            if found is None or not found.readings[0].timeless_keys:
                return None
            steps.append(Step(turn.question, found.readings[0].timeless_keys[0]))
        return tuple(steps)

    async def answers_to(self, steps: Sequence[Step], now: datetime) -> list[Answer] | None:
        """Each with its confirmed reading alone. None unless every one is found, and no other could be it."""
        answers: list[Answer] = []
        history: list[Turn] = []
        for step in steps:
            found = await self._find(Turn(step.question), now, history, _is_like(step.reading))
            if found is None:
                return None
            answers.append(found)
            history.append(Turn(step.question, found.readings[0].key, now))
        return answers

    async def _ask(self, question: str, now: datetime, history: Sequence[Turn], votes: Sequence[Vote]) -> Answer:
        asking = (question, now.isoformat(), tuple(history), bool(votes))
        if asking not in self._answers:
            self._answers[asking] = await self.desk.warehouses.ask(self.warehouse, question, now, history, votes)
        return self._answers[asking]

    async def _find(
        self, turn: Turn, now: datetime, history: Sequence[Turn], is_wanted: Callable[[Reading], bool]
    ) -> Answer | None:
        """Later votes may have pushed it out of the five that are shown, so it is also sought without them."""
        for votes in (self.votes, ()) if self.votes else ((),):
            answer = await self._ask(turn.question, turn.asked_at or now, history, votes)
            if len(found := list(filter(is_wanted, answer.readings))) == 1:
                return replace(answer, status="answered", reason="", readings=(replace(found[0], label=""),))
        return None


def is_one_figure(result: Result) -> bool:
    if len(result.columns) != 1 or len(result.rows) > 1 or result.truncated:
        return False
    return figure_in(result) is None or is_number(figure_in(result))


def figure_in(result: Result) -> object:
    return result.rows[0][0] if result.rows else None


def unit_of(reading: Reading) -> str:
    return reading.units[0] if reading.units else ""


def _has_key(key: str | None) -> Callable[[Reading], bool]:
    return lambda reading: reading.key == key


def _is_like(timeless_key: str) -> Callable[[Reading], bool]:
    return lambda reading: timeless_key in reading.timeless_keys
