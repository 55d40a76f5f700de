"""A curator's SQL as a reading. It runs as written: no standing filter or scale is added."""

from __future__ import annotations

import hashlib
import re
from dataclasses import replace
from datetime import datetime

from core.answer import Reading
from core.config import VerifiedConfig
from core.engine.localise import localise
from core.engine.verified.adapt import with_periods, with_values
from core.engine.verified.changes import Changes
from core.engine.verified.literals import date_literals, with_literals
from core.ir.query import Query
from core.parse.question import Question
from core.semantics.model import SemanticModel
from core.sql.errors import UnsupportedQueryError
from core.sql.explain import explain
from core.sql.headers import headers, roles
from core.sql.lift import Checked, NotLiftableError, guard, lift
from core.sql.render import render

_CLOCK = re.compile(
    r"current_(date|time)|\bnow\b|\b(today|yesterday|getdate|curdate)\s*\(|sysdate|localtime|\bdate(time)?\(\s*\)",
    re.IGNORECASE,
)


def checked_sql(sql: str, model: SemanticModel, dialect: str) -> Checked:
    """Raises RefusedSqlError unless it is one SELECT of what is not hidden."""
    catalog = model.catalog
    owners = {each.name.rpartition(".")[0] for each in catalog.hidden}
    return guard(sql, dialect, catalog.tables, {table for table in catalog.tables if table.id in owners})


def written_reading(
    verified: VerifiedConfig, changes: Changes, question: Question, model: SemanticModel, dialect: str
) -> Reading | None:
    """None if the SQL cannot be made to answer this question. Raises RefusedSqlError."""
    checked, then, now = checked_sql(verified.sql, model, dialect), verified.asked_at, question.now
    has_clock = bool(_CLOCK.search(verified.sql))
    # The dates in SQL that sqlizer wrote may have come from the clock, as in "overdue".
    may_be_stale = bool(verified.reading and date_literals(checked.tree)) and then.date() != now.date()
    lifted = _lifted(checked, model, then if changes.periods else now)
    if changes.is_empty and not has_clock and not may_be_stale:
        return _reading(verified, checked.sql(), lifted, question)
    query = lifted and with_values(lifted, changes)
    if query and (changes.moves_a_period or may_be_stale or (has_clock and changes.periods)):
        query = with_periods(query, changes.periods, then)
    try:
        if query:
            return _reading(verified, render(localise(query, question.timing, dialect), dialect), query, question)
    except UnsupportedQueryError:
        pass
    if has_clock and (changes.rewords_a_period or date_literals(checked.tree)) and then.date() != now.date():
        return None
    if (has_clock and changes.rewords_a_period and changes.moves_a_period) or (
        may_be_stale and not changes.moves_a_period
    ):
        return None
    tree = with_literals(checked.tree, replace(changes, periods=()) if has_clock else changes, then, now)
    return _reading(verified, checked_sql(checked.sql(tree), model, dialect).sql(), None, question) if tree else None


def _lifted(checked: Checked, model: SemanticModel, now: datetime) -> Query | None:
    try:
        return lift(checked, list(model.relationships), now).query
    except NotLiftableError:
        return None


def _reading(verified: VerifiedConfig, sql: str, query: Query | None, question: Question) -> Reading:
    is_plain = not verified.reading  # sqlizer's own SQL spells out every standing filter
    return Reading(
        key=_digest(sql),
        sql=sql,
        confidence=0.0,
        explanation=explain(query) if is_plain and query else f"“{question.text}”, by the SQL that a curator verified.",
        headers=headers(query) if query else (),
        roles=roles(query) if query else (),
        timeless_keys=(_digest(verified.sql),),
    )


def _digest(sql: str) -> str:
    return hashlib.blake2b(sql.encode("utf-8", "backslashreplace"), digest_size=8).hexdigest()
