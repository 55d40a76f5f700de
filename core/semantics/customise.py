"""A team's own settings, and the last word that they have."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from core.config import WarehouseConfig
from core.ir.query import Field
from core.ir.schema import Column, Table
from core.ir.walk import walk
from core.semantics.draft import Draft
from core.semantics.figures import filtered_expression
from core.semantics.finder import Finder, MistakeError
from core.semantics.formulas.scales import unscaled_columns
from core.semantics.model import Basis, Measure, Segment, Source, Unit
from core.semantics.stated_facts import plain_verb
from core.semantics.stating import Stating, singular_name, spoken
from core.semantics.units import unit_of
from core.text.identifiers import split_identifier

Definition = TypeVar("Definition", Measure, Segment)


def team_settings(draft: Draft, config: WarehouseConfig, finder: Finder, dialect: str) -> Stating:
    """A setting that is wrong is left out, and described in `catalog.mistakes`."""

    def leave_out(key: str, mistake: MistakeError) -> None:
        if (message := f"{config.where(key)}: {mistake}") not in draft.catalog.mistakes:
            draft.catalog.mistakes.append(message)

    basis = Basis(Source.SETTINGS, config.source.name if config.source else "the settings")
    return Stating(draft, config.meanings, basis, finder, dialect, leave_out)


def have_last_word(stating: Stating) -> None:
    """What can only be done after inference: adding to its names, and taking its facts away."""
    draft, meanings, finder = stating.draft, stating.meanings, stating.finder
    for name, synonyms in meanings.synonyms.items():
        with suppress(MistakeError):
            for named in finder.table_or_columns(name):
                _rename(draft, named, add=synonyms)
    take_away(stating)
    with_units = {spoken([each.name])[0] for each in meanings.measures if each.unit}
    measures = [_with_unit(draft, measure, measure.names[0] in with_units) for measure in draft.measures]
    draft.measures = _prevailing(measures, spoken(meanings.dropped_measures))
    draft.segments = _prevailing(draft.segments, spoken(meanings.dropped_filters))


def take_away(stating: Stating) -> None:
    """The names and events that a source denies."""
    draft, meanings, finder = stating.draft, stating.meanings, stating.finder
    for name, about_table in meanings.tables.items():
        with suppress(MistakeError):
            table = finder.table(name)
            _rename(draft, table, drop=_unless_better(stating, table, about_table.not_named))
            undone = {
                form for verb, date in about_table.events.items() if not date for form in (verb, plain_verb(verb))
            }
            events = {verb: time for verb, time in draft.entities[table].events.items() if verb not in undone}
            draft.entities[table] = replace(draft.entities[table], events=events)
    for name, about_column in meanings.columns.items():
        with suppress(MistakeError):
            for column in finder.columns(name):
                _rename(draft, column, drop=about_column.not_named)


def _unless_better(stating: Stating, table: Table, names: tuple[str, ...]) -> tuple[str, ...]:
    """A table's synonyms are the team's own words for it, which no pack can take away."""
    own = set(map(singular_name, table.synonyms)) if stating.is_pack else set()
    return tuple(name for name in names if singular_name(name) not in own)


def _with_unit(draft: Draft, measure: Measure, is_stated: bool) -> Measure:
    """A stated measure takes from its columns the unit, or the currency, that it does not state."""
    if measure.basis.source < Source.PACK:
        return measure
    if measure.unit == Unit() and not is_stated and not unscaled_columns(measure, draft.attributes):
        return replace(measure, unit=unit_of(filtered_expression(measure), draft.attributes))
    fields = (node for node in walk(measure.expression, subqueries=True) if isinstance(node, Field))
    codes = {unit.currency for field in fields if (unit := draft.attributes[field.column].unit).money}
    if measure.unit.money and not measure.unit.currency and len(codes) == 1:
        return replace(measure, unit=replace(measure.unit, currency=codes.pop()))
    return measure


def _rename(draft: Draft, named: Table | Column, add: Sequence[str] = (), drop: Sequence[str] = ()) -> None:
    """Synonyms go last, since answers use the first name."""
    if not add and not drop:
        return
    names = draft.entities[named].names if isinstance(named, Table) else draft.attributes[named].names
    added = spoken([*([] if names else [" ".join(split_identifier(named.name))]), *add])
    dropped = spoken(drop)
    if isinstance(named, Table):
        added, dropped = tuple(map(singular_name, added)), (*dropped, *map(singular_name, dropped))
    names = tuple(name for name in dict.fromkeys((*names, *added)) if name not in dropped)
    if isinstance(named, Table):
        draft.entities[named] = replace(draft.entities[named], names=names)
    else:
        draft.attributes[named] = replace(draft.attributes[named], names=names)


def _prevailing(definitions: list[Definition], dropped: tuple[str, ...]) -> list[Definition]:
    """A name belongs to the best source that uses it, and a definition goes when it loses its first."""
    ranked = sorted(definitions, key=lambda each: -each.basis.source)
    stated: dict[str, list[Definition]] = defaultdict(list)
    for each in ranked:
        for name in each.names if each.basis.source >= Source.PACK else ():
            stated[name].append(each)
    kept: dict[Definition, Definition] = {}
    for each in ranked:
        rivals = [[other for other in stated[name] if _overrules(other, each)] for name in each.names]
        free = tuple(
            name for name, better in zip(each.names, rivals, strict=True) if not better and name not in dropped
        )
        if not free or (each.names[0] in dropped and each.basis.source < Source.SETTINGS):
            continue
        if not rivals[0]:
            kept[each] = replace(each, names=free)
        elif heir := _heir(each, rivals[0]):
            # The other words lead to the new formula, and bind no more than they did.
            basis = Basis(each.basis.source, f"other words for {heir.names[0]}")
            kept[each] = replace(heir, names=free, basis=basis)
    return [kept[each] for each in definitions if each in kept]


def _heir(lost: Definition, better: list[Definition]) -> Definition | None:
    """Who redefines "revenue" also means "turnover" by it. What a pack has replaced has nothing to hand on."""
    namesakes = [each for each in better if each.names[0] == lost.names[0]]
    if any(each.basis.source is Source.PACK for each in better):
        return None
    return next((each for each in namesakes if each.table is lost.table), None)


def _overrules(better: Definition, other: Definition) -> bool:
    """Each table has its own "open". A pack knows nothing of other products' tables."""
    is_everywhere = isinstance(better, Measure) and better.basis.source > Source.PACK
    return better.basis.source > other.basis.source and (is_everywhere or better.table is other.table)
