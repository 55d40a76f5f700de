"""Check sqlizer against a team's own questions and SQL, by comparing rows on their own warehouse."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from core.answer import Answer
from core.errors import WarehouseError, WarehouseUnavailableError
from core.training.eval_cases import Case
from core.training.eval_rows import MAX_ROWS, load_reference
from core.warehouse import Result

if TYPE_CHECKING:
    from core.engine.api import Sqlizer


@dataclass(frozen=True)
class Outcome:
    case: Case
    answer: Answer
    rank: int | None  # the place of the first right reading, from 1
    note: str = ""
    checked: bool = True  # False if the reference itself could not be run


@dataclass(frozen=True)
class Summary:
    """Counts of questions."""

    questions: int
    right_first: int
    right_in_five: int
    sure: int
    sure_and_right: int


def evaluate(sqlizer: Sqlizer, case: Case, *, now: datetime) -> Outcome:
    """Ask one question and judge its readings. `now` is the clock for a case that has none of its own."""
    answer = sqlizer.ask(case.question, now=case.now or now, history=case.history)
    if not case.references:
        return Outcome(case, answer, None if answer.status == "answered" else 1)

    def run(sql: str, max_rows: int) -> Result:
        return sqlizer.run(sql, max_rows=max_rows)

    try:
        references = [load_reference(sql, sqlizer.dialect, run) for sql in case.references]
    except WarehouseUnavailableError:
        raise
    except WarehouseError as error:
        return Outcome(case, answer, None, f"Your SQL could not be checked: {error}", checked=False)
    notes = [] if all(reference.fewest_rows for reference in references) else ["Your SQL finds no rows: a weak check."]
    for rank, reading in enumerate(answer.readings, 1):
        try:
            result = run(reading.sql, MAX_ROWS)
        except WarehouseUnavailableError:
            raise
        except WarehouseError as error:
            notes.append(f"Reading {rank} failed: {error}")
            continue
        if any(reference.accepts(result) for reference in references):
            return Outcome(case, answer, rank, " ".join(notes))
    return Outcome(case, answer, None, " ".join(notes))


def summarise(outcomes: Sequence[Outcome]) -> Summary:
    sure = [outcome for outcome in outcomes if outcome.answer.status == "answered"]
    return Summary(
        questions=len(outcomes),
        right_first=sum(outcome.rank == 1 for outcome in outcomes),
        right_in_five=sum(outcome.rank is not None for outcome in outcomes),
        sure=len(sure),
        sure_and_right=sum(outcome.rank == 1 for outcome in sure),
    )
