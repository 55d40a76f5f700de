"""Have a language model propose settings, and keep those that parse and run."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from core.config import FilterConfig, MeasureConfig, TableConfig, WarehouseConfig
from core.config.meanings import Meanings
from core.config.meanings_loader import read_meanings
from core.config.section import Section
from core.errors import ConfigError
from core.ir.schema import Table
from core.llm.client import Llm
from core.llm.describe import Definition, Description, plain
from core.llm.prompt import CHARACTERS_A_TOKEN, Message, instructions, tables_text
from core.llm.replies import Failure, LlmError, fenced
from core.semantics.check import Checker, Verdict
from core.semantics.model import Basis, EntityKind, SemanticModel, Source
from core.semantics.stating import spoken
from core.warehouse import Warehouse

PROPOSED = Basis(Source.SETTINGS, "proposed by a language model, so review it")
_MOST_CALLS = 10
_PATIENCE, _ROOM = 10, 3  # times a question's deadline, and times the length of its reply
_FOR_TABLES = 0.6  # of a prompt; the rest is for the rules and the present definitions
_KEYS = {
    "measures": {"table", "sql", "where", "date", "unit", "synonyms", "description", "balance"},
    "filters": {"table", "sql", "date", "synonyms", "description"},
    "tables": {"keep"},
}


@dataclass(frozen=True, eq=False)
class _Proposal:
    section: str
    name: str
    meanings: Meanings

    @property
    def key(self) -> str:
        return f"{self.section}.{self.name}"


@dataclass
class Drafted:
    model: SemanticModel
    config: WarehouseConfig
    kept: int = 0
    left_out: list[str] = field(default_factory=list)  # each with its reason


def draft_with(
    llm: Llm,
    warehouse: Warehouse,
    model: SemanticModel,
    model_for: Callable[[WarehouseConfig], SemanticModel],
    now: datetime,
) -> Drafted:
    """`model_for` builds the model that other settings would give. Raises LlmError."""
    config, drafted = warehouse.config, Drafted(model, warehouse.config)
    description, proposals = Description(model, warehouse.dialect, config.llm.send_labels), dict[str, _Proposal]()
    for tables in _batches(description, llm.prompt_tokens):
        reply = llm.complete(partial(_messages, description, tables, now), llm.deadline(_PATIENCE), _ROOM)
        for proposal in _read(reply, drafted.left_out):
            if _overrules(proposal, model, config):
                drafted.left_out.append(f"{plain(proposal.key)}: your team has defined that already.")
            else:
                proposals.setdefault(proposal.key, proposal)
    kept = list(proposals.values())
    while True:  # one formula may use another that has just been left out
        drafted.config = _with(config, kept)
        drafted.model = model_for(drafted.config)
        faults = _faults(kept, drafted, warehouse, now)
        if not faults:
            return replace(drafted, model=_marked(drafted.model, model), kept=len(kept))
        drafted.left_out += [plain(f"{proposal.key}: {why}") for proposal, why in faults.items()]
        kept = [each for each in kept if each not in faults]


def _batches(description: Description, tokens: int) -> list[list[Table]]:
    entities, room = description.model.entities, tokens * CHARACTERS_A_TOKEN * _FOR_TABLES
    wanted = [each for each in entities.values() if each.kind not in (EntityKind.COPY, EntityKind.PLUMBING)]
    batches: list[list[Table]] = []
    left = 0.0
    for table in (each.table for each in sorted(wanted, key=lambda each: -each.prominence)):
        size = len(description.table(table, [column for column in table.columns if column in description.columns]))
        if size >= left:
            batches.append([])
            left = room
        batches[-1].append(table)
        left -= size + 1
    return batches[:_MOST_CALLS]


def _messages(description: Description, tables: list[Table], now: datetime, tokens: int) -> list[Message]:
    rules, room = instructions("draft.txt", description), int(tokens * CHARACTERS_A_TOKEN)
    listed = tables_text(description, int(room * _FOR_TABLES), set(), (), among=tables)
    text = f"Tables:\n{listed}\n\nIt has these already:"
    definitions: list[Definition] = [*description.model.measures, *description.model.segments]
    for line in (description.definition(each, now) for each in definitions if each.table in tables):
        text += f"\n- {line}" if line and len(rules) + len(text) + len(line) < room else ""
    return [Message("system", rules), Message("user", text)]


def _read(reply: str, left_out: list[str]) -> Iterator[_Proposal]:
    """Each entry is read alone, and only for what it says of meaning: no reply can show, hide or connect anything."""
    try:
        document: dict[str, Any] = tomllib.loads(fenced(reply, "toml"))
    except (tomllib.TOMLDecodeError, RecursionError):
        document = {}
    sections = {name: document[name] for name in ("synonyms", *_KEYS) if isinstance(document.get(name), dict)}
    if not sections:
        raise LlmError(Failure.NONSENSE)
    for section, entries in sections.items():
        for name, entry in entries.items():
            if section in _KEYS and not (isinstance(entry, dict) and entry.keys() <= _KEYS[section]):
                left_out.append(plain(f"{section}.{name}: it may hold only {', '.join(sorted(_KEYS[section]))}."))
                continue
            try:
                yield _Proposal(
                    section, name.strip(), read_meanings(Section({section: {name: entry}}, Path("reply"), {}))
                )
            except ConfigError as error:
                left_out.append(plain(str(error).removeprefix("reply: ")))


def _overrules(proposal: _Proposal, model: SemanticModel, config: WarehouseConfig) -> bool:
    meanings = proposal.meanings
    if proposal.section == "tables":
        takes_away = not all(rules for table in meanings.tables.values() for rules in table.keep.values())
        return takes_away or bool(config.tables.get(proposal.name, TableConfig()).keep)
    proposed: list[MeasureConfig | FilterConfig] = [*meanings.measures, *meanings.filters]
    names = [name for each in proposed for name in (each.name, *each.synonyms)]
    own: list[Definition] = [*model.measures, *model.segments]
    taken = {name for each in own if each.basis.source > Source.PACK for name in each.names}
    return not taken.union(spoken(config.dropped_measures + config.dropped_filters)).isdisjoint(spoken(names))


def _with(config: WarehouseConfig, proposals: list[_Proposal]) -> WarehouseConfig:
    synonyms, tables = dict(config.synonyms), dict(config.tables)
    for meanings in (each.meanings for each in proposals):
        synonyms |= {name: (*synonyms.get(name, ()), *words) for name, words in meanings.synonyms.items()}
        tables |= {name: replace(tables.get(name, own), keep=own.keep) for name, own in meanings.tables.items()}
    measures = (*config.measures, *(measure for each in proposals for measure in each.meanings.measures))
    filters = (*config.filters, *(segment for each in proposals for segment in each.meanings.filters))
    return replace(config, synonyms=synonyms, tables=tables, measures=measures, filters=filters)


def _faults(proposals: list[_Proposal], drafted: Drafted, warehouse: Warehouse, now: datetime) -> dict[_Proposal, str]:
    """Those that do not parse; or, once all do, those that do not run cleanly."""
    faults = {}
    for mistake in drafted.model.catalog.mistakes:
        key, _, why = mistake.removeprefix(drafted.config.where("")).partition(": ")
        owners = [each for each in proposals if f"{key}.".replace('"', "").startswith(f"{each.key}.")]
        if not owners:
            raise ConfigError(mistake)
        faults[max(owners, key=lambda each: len(each.key))] = why
    if faults:
        return faults
    checker = Checker(drafted.model, warehouse.dialect, lambda sql: warehouse.run(sql).rows, now)
    for finding in (each for each in checker.findings(Source.SETTINGS) if each.verdict is not Verdict.OK):
        faults |= {each: finding.message for each in proposals if _is_about(finding.subject, each)}
    return faults


def _is_about(subject: str, proposal: _Proposal) -> bool:
    if proposal.section == "tables":
        return subject.lower() == f"table {proposal.name.lower()}"
    return any(subject.startswith(f"{proposal.section[:-1]} {name} (") for name in spoken([proposal.name]))


def _marked(model: SemanticModel, before: SemanticModel) -> SemanticModel:
    """Each new definition and standing filter says where it came from."""
    old: list[Definition] = [*before.measures, *before.segments]
    own = {each.names[0] for each in old if each.basis.source is Source.SETTINGS}

    def marked(fact: Any, is_own: bool) -> Any:
        return replace(fact, basis=PROPOSED) if fact.basis.source is Source.SETTINGS and not is_own else fact

    entities = {}
    for table, entity in model.entities.items():
        was = before.entities[before.catalog.table(table.id)]
        has_own = any(rule.basis.source is Source.SETTINGS for rule in was.rules)
        bases = {**entity.bases, "names": PROPOSED} if entity.names != was.names else entity.bases
        entities[table] = replace(entity, rules=tuple(marked(rule, has_own) for rule in entity.rules), bases=bases)
    measures, segments = (
        tuple(marked(each, each.names[0] in own) for each in one) for one in (model.measures, model.segments)
    )
    return replace(model, entities=entities, measures=measures, segments=segments)
