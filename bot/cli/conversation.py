"""A terminal conversation: questions, follow-ups, and choices that teach as Slack's buttons do."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from bot.cli.display import show_alternates, show_examples, show_meaning, show_refusal, show_result
from bot.cli.terminal import complain, describe, say
from bot.store import Question, Store
from bot.store.feedback import Verdict
from core import Sqlizer
from core.answer import Turn, Vote
from core.warehouse import Result

HELP = """\
Follow up with a few words, such as "only this year" or "by month". Type a number to see another reading.
Also: right, wrong (judge the answer), all (every row), new (start afresh), help, quit."""

_USER = "terminal"
_ROWS_SHOWN = 15


class Conversation:
    def __init__(self, sqlizer: Sqlizer, warehouse: str, store: Store | None, examples: Sequence[str]) -> None:
        self._sqlizer = sqlizer
        self._warehouse = warehouse
        self._store = store
        self._examples = examples
        self._thread: list[Question] = []  # the last one is on show; each refines the one before it

    def hear(self, line: str, now: datetime) -> None:
        """Respond to one line. With a person to carry on, an error is only reported."""
        try:
            self._respond(line, now)
        except Exception as error:
            if self._store is None:
                raise
            complain(describe(error))

    def _respond(self, line: str, now: datetime) -> None:
        word = line.lower()
        if word in ("", "help", "?"):
            show_examples(self._examples)
            say(HELP, "faint")
        elif word == "new":
            self._thread.clear()
            say("Starting afresh.")
        elif word in ("right", "wrong", "all") or (word.isdecimal() and len(word) <= 2):  # "2025" is a follow-up
            self._act_on_answer(word)
        else:
            self._ask(line, now)

    def _act_on_answer(self, word: str) -> None:
        if not self._thread:
            say("Ask a question first.")
        elif word == "all":
            self._show(most_rows=None)
        elif word == "right":
            self._record("right")
            say("Noted, thank you.")
        elif word == "wrong":
            self._record("wrong")
            say("Noted, thank you. Try another reading, or other words.")
        else:
            self._choose(int(word))

    def _ask(self, text: str, now: datetime) -> None:
        answer = self._sqlizer.ask(text, now=now, history=_turns(self._thread), votes=self._votes())
        question = Question(warehouse=self._warehouse, user_id=_USER, text=text, asked_at=now, answer=answer)
        if self._store:
            self._store.questions.save(question)
        if not answer.readings:
            show_refusal(answer)
            return
        self._thread = [*self._thread, question] if answer.is_follow_up else [question]
        self._show()

    def _choose(self, number: int) -> None:
        readings = self._thread[-1].answer.readings
        if not 1 <= number <= len(readings):
            say(f"Choose a reading from 1 to {len(readings)}." if len(readings) > 1 else "There is no other reading.")
            return
        self._thread[-1] = replace(self._thread[-1], chosen=readings[number - 1].key)
        self._record("alternate")
        self._show()

    def _record(self, verdict: Verdict) -> None:
        if self._store:
            self._store.feedback.record(self._thread[-1], self._thread[-1].reading, verdict, _USER)

    def _show(self, most_rows: int | None = _ROWS_SHOWN) -> None:
        answer, reading = self._thread[-1].answer, self._thread[-1].reading
        show_meaning(answer, reading)
        show_result(reading, self._result(), most_rows)
        show_alternates(answer, reading)

    def _result(self) -> Result:
        *earlier, last = self._thread
        if not last.reading.explains_change:
            return self._sqlizer.run(last.reading.sql)
        return self._sqlizer.explain_change(
            last.text, now=last.asked_at, history=_turns(earlier), votes=self._votes(), chosen=last.reading.key
        )

    def _votes(self) -> Sequence[Vote]:
        return self._store.feedback.votes(self._warehouse) if self._store else ()


def _turns(thread: Sequence[Question]) -> list[Turn]:
    return [Turn(each.text, each.reading.key, each.asked_at) for each in thread]
