"""A language model's SQL as a reading, once it has met the same checks as any other."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.answer import Reading
from core.engine.checks import faults, named_definitions
from core.engine.present import Presenter
from core.errors import QueryTimeoutError, WarehouseError
from core.ir.query import Compare, Constant, Field, OneOf, Query
from core.ir.schema import Kind
from core.ir.walk import walk
from core.llm.describe import Description
from core.llm.proposal import Proposal, follows, over_rows_that_count, propose
from core.parse.question import Question
from core.semantics.standing.asked import wants_stored_units
from core.semantics.units import unit_name, unit_of
from core.sql.english.names import capitalised, thing
from core.sql.explain import explain
from core.sql.fingerprint import fingerprint, timeless_fingerprints
from core.sql.headers import headers, roles
from core.sql.lift import RefusedSqlError
from core.sql.render import UnsupportedQueryError, render

WRITTEN = "A language model wrote this query, and sqlizer checked it."
UNCHECKED = "A language model wrote this query. sqlizer found it safe to run, but could not check what it computes."
_MOST_NEAR_MATCHES = 3
# What the model is told, and what the asker is told if it does no better.
_FAULTS = {
    "balance over time": "It adds up a balance over several dates.",
    "repeated total": "It aggregates a figure that is repeated on several rows.",
    "mixed currencies": "It adds up amounts in different currencies.",
    "average of ratios": "It aggregates a ratio, which must be worked out again from its parts.",
    "copy": "It reads a staging or backup copy.",
}
# The warehouse's own words may quote a stored value, so only their kind goes back.
_CAUSES = {
    r"no such function|function .* does not exist|unknown function|no function matches": "It lacks a function.",
    r"group by|aggregat": "Its grouping or an aggregate is wrong.",
    r"by zero": "It divides by zero.",
    r"more than (one|1) row": "A subquery gives several rows where one is needed.",
    r"convert|conversion|cast|invalid input|operator|type": "Two types do not fit.",
}


@dataclass(frozen=True)
class Written:
    reading: Reading
    proposal: Proposal
    problem: str = ""  # a check that it failed
    overrules: bool = False  # it passes over one of the team's definitions
    lacks_a_value: bool = False


def written_by_llm(sql: str, question: Question, description: Description) -> Written:
    """Raises RefusedSqlError."""
    model, now = description.model, question.now
    words = [token.norm for token in question.whole.tokens]
    proposal = propose(sql, description, now, as_stored=wants_stored_units(words))
    try:
        written = _checked(proposal, proposal.query, question, description, words) if proposal.query else None
    except UnsupportedQueryError:
        written = None
    written = written or _unchecked(proposal, description, words, question)
    for alike in named_definitions(model, words):
        if not any(follows(proposal, each, description, now) for each in alike):
            problem = f"It must use the team's definition, as it is written: {description.definition(alike[0], now)}"
            return replace(written, problem=problem, overrules=True)
    return written


def cause_of(error: WarehouseError) -> str:
    if isinstance(error, QueryTimeoutError):
        return "It ran for too long."
    cause = next((said for pattern, said in _CAUSES.items() if re.search(pattern, str(error), re.IGNORECASE)), "")
    return f"The database could not run it. {cause}".strip()


def _checked(
    proposal: Proposal, query: Query, question: Question, description: Description, words: list[str]
) -> Written:
    model, dialect, as_stored = description.model, description.dialect, proposal.is_in_stored_units
    local, settled = Presenter(question, model, dialect).finished(query, as_stored)
    problem = " ".join(_FAULTS[each] for each in sorted(faults(query, model, words)) if each in _FAULTS)
    absent = tuple(_absent_values(query, description))
    units = () if as_stored else tuple(unit_name(unit_of(part, model.attributes)) for part in query.select)
    once = (f"each {thing(table)} counted once" for table in proposal.counted_once)
    reading = Reading(
        key=_key(f"stored {fingerprint(query)}") if as_stored else fingerprint(query),
        sql=render(settled.query, dialect),
        confidence=0.0,
        explanation=explain(local),
        headers=headers(local),
        roles=roles(query),
        notes=tuple(filter(None, (WRITTEN, problem, *absent))),
        assumptions=(*settled.assumptions, *once),
        timeless_keys=timeless_fingerprints(query, question.periods),
        units=units if any(units) else (),
        by_llm=True,
    )
    return Written(reading, proposal, problem, lacks_a_value=bool(absent))


def _unchecked(proposal: Proposal, description: Description, words: list[str], question: Question) -> Written:
    checked = proposal.checked
    try:
        sql, assumptions = over_rows_that_count(checked, description.model, words, question.now)
    except UnsupportedQueryError:
        raise RefusedSqlError("Its tables cannot be filtered on this engine.") from None
    tables = dict.fromkeys(table.name for table in checked.tables.values())
    reading = Reading(
        key=_key(checked.sql()),
        sql=sql,
        confidence=0.0,
        explanation=f"An unchecked query on {', '.join(tables)}",
        headers=tuple(capitalised(name.replace("_", " ")) for name in checked.tree.named_selects),
        notes=(UNCHECKED,),
        assumptions=tuple(assumptions),
        by_llm=True,
    )
    return Written(reading, replace(proposal, query=None))


def _absent_values(query: Query, description: Description) -> Iterator[str]:
    for node in walk(query, subqueries=True):
        match node:
            case Compare("=", Field(column=column), Constant(value)):
                values: tuple[object, ...] = (value,)
            case OneOf(Field(column=column), values):
                pass
            case _:
                continue
        is_known = column.kind is Kind.TEXT and column.all_values_known
        for text in (str(each) for each in values if is_known and each and str(each) not in column.values):
            index = description.model.catalog.values
            found = (*index.find(text), *index.find_partial(text), *index.find_misspelt(text))
            near = [value for match in found if match.column is column for value in match.values][:_MOST_NEAR_MATCHES]
            yield f"No row has “{text}” in {column.name}." + (f" Nearest: {', '.join(near)}." if near else "")


def _key(text: str) -> str:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()
