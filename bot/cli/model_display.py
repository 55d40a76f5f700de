"""A semantic model, and the findings of checking it, for the terminal."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import groupby
from typing import Any

from bot.cli.terminal import say
from bot.formatting import format_cell, one_line
from core.errors import ConfigError
from core.semantics.check import Finding, Verdict
from core.semantics.finder import Finder, MistakeError
from core.semantics.model import Basis, SemanticModel, Source, Unit
from core.semantics.restate import Entry, Fact, Restatement

Sections = dict[str, list[Entry]]

_SOURCES = {
    Source.INFERENCE: "inferred",
    Source.CONCEPT: "concept",
    Source.PACK: "pack",
    Source.DBT: "dbt",
    Source.SETTINGS: "settings",
}


def sections_of(model: SemanticModel, dialect: str, table: str | None, with_columns: bool) -> Sections:
    restated = Restatement(model, dialect)
    sections = {
        "tables": restated.tables(),
        "columns": restated.columns() if table or with_columns else [],
        "joins": restated.joins(),
        "measures": restated.measures(),
        "filters": restated.filters(),
        "calendar": restated.calendar(),
    }
    if table is None:
        return sections
    try:
        wanted = Finder(model.catalog, None).table(table).id
    except MistakeError as mistake:
        raise ConfigError(str(mistake)) from None
    return {title: [entry for entry in entries if entry.table == wanted] for title, entries in sections.items()}


def as_plain(model: SemanticModel, sections: Sections) -> dict[str, Any]:
    def plain(fact: Fact) -> dict[str, Any]:
        basis = {"source": _SOURCES[fact.basis.source], "evidence": fact.basis.evidence, "certain": fact.basis.certain}
        return {"key": fact.key, "value": fact.value, **basis}

    listed = {
        title: [{"name": entry.name, "facts": list(map(plain, entry.facts))} for entry in entries]
        for title, entries in sections.items()
    }
    return {"packs": list(model.packs), **listed, "warnings": list(model.warnings)}


def print_model(model: SemanticModel, sections: Sections) -> None:
    if model.packs:
        say(f"Packs: {', '.join(model.packs)}\n", "strong")
    for title, entries in sections.items():
        if entries:
            say(f"{title.capitalize()} ({len(entries):,})", "strong")
            for entry in entries:
                _print_entry(entry)
            say()
    for warning in model.warnings:
        say(f"Left out: {warning}", "warning")


def _print_entry(entry: Entry) -> None:
    say(f"  {one_line(entry.name)}")
    for basis, group in groupby(entry.facts, key=lambda fact: fact.basis):
        *others, last = (f"    {fact.key}: {_shown(fact.value)}" for fact in group if fact.key != "from")
        for line in others:
            say(line)
        say(f"{last}  [{reason(basis)}]")


def reason(basis: Basis) -> str:
    source = _SOURCES[basis.source] + ("" if basis.certain else ", not certain")
    return one_line(f"{source}: {basis.evidence}" if basis.evidence else source)


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{one_line(key)} = {_shown(each)}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else one_line(str(value))


def print_finding(finding: Finding) -> None:
    figures = ", ".join(_figure(value, unit) for value, unit in finding.values)
    text = one_line(f"{finding.subject}: {figures} {finding.message}")
    source = f"  [{_SOURCES[finding.source]}]" if finding.source else ""
    say(f"{finding.verdict.value:<8}{text}{source}", "plain" if finding.verdict is Verdict.OK else "warning")


def _figure(value: object, unit: Unit) -> str:
    if value is None:
        return "no value"
    if not isinstance(value, int | float | Decimal):
        return format_cell(value)
    if unit.money:
        return f"{value:,.2f} {unit.currency}".strip()
    if unit.fraction or unit.percent:
        return f"{value * (100 if unit.fraction else 1):,.1f}%"
    return f"{format_cell(value)} {unit.duration}s" if unit.duration else format_cell(value)
