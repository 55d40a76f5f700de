"""Whether a verified question still runs, and what its curator should know of it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from core.config import VerifiedConfig
from core.engine.glossary import things_name
from core.engine.verified.library import Library
from core.errors import PermissionDeniedError, QueryTimeoutError, SqlizerError, WarehouseUnavailableError
from core.ir.query import Field, Latest
from core.ir.schema import Column
from core.ir.walk import walk
from core.semantics.model import RowRule, SemanticModel
from core.sql.english.names import listing

_LATER = timedelta(days=437)  # in another week, month, quarter and year
_STAYS_PUT = "I cannot move the dates in this SQL, so it answers only while the question means those dates."


@dataclass(frozen=True)
class Report:
    problem: str = ""  # it is broken
    doubt: str = ""  # it could not be tried just now
    explanation: str = ""
    moves: bool = False  # it still answers its question at a later date
    notes: tuple[str, ...] = ()


def check(
    verified: VerifiedConfig, library: Library, model: SemanticModel, run: Callable[[str], object], now: datetime
) -> Report:
    try:
        match = library.own_answer(verified, now) or library.own_answer(verified, verified.asked_at)
        if match is None:
            return Report(problem="It no longer gives a query.")
        run(match.answer.readings[0].sql)
        moves = library.own_answer(verified, now + _LATER) is not None
    except (WarehouseUnavailableError, QueryTimeoutError) as error:
        return Report(doubt=str(error))
    except PermissionDeniedError:
        return Report(problem="The warehouse does not allow sqlizer to read that data.")
    except SqlizerError as error:
        return Report(problem=str(error))
    notes = (*[_STAYS_PUT] * (not moves), *(() if verified.reading else _rules_passed_over(verified.sql, model)))
    return Report(explanation=match.answer.readings[0].explanation, moves=moves, notes=notes)


def _rules_passed_over(sql: str, model: SemanticModel) -> Iterator[str]:
    words = set(re.findall(r"\w+", sql.casefold()))
    for table in (each for each in model.entities if each.name.casefold() in words):
        rules = ([each.name for each in _columns(rule)] for rule in model.entities[table].rules if not rule.is_idle)
        if untested := [names[0] for names in rules if names and words.isdisjoint(map(str.casefold, names))]:
            things, columns = things_name(model, table), listing(untested, "or")
            yield f"It does not test {table.id}.{columns}, so it counts {things} that I would leave out."


def _columns(rule: RowRule) -> list[Column]:
    if isinstance(rule.keep, Latest):
        return [rule.keep.by]
    return [node.column for node in walk(rule.keep) if isinstance(node, Field)]
