"""Decide which tables and columns sqlizer may know. The rest is never read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from core.catalog.catalog import Omission
from core.catalog.ledger import ColumnName, Lapse, Ledger
from core.catalog.patterns import Written, is_inside, is_pattern
from core.catalog.secrets import looks_secret
from core.config import WarehouseConfig, did_you_mean
from core.warehouse import TableInfo

_Place = tuple[int, str]  # a table's position, and a column's name
_MOST_NAMED = 5


@dataclass
class Visible:
    tables: list[TableInfo] = field(default_factory=list)
    hidden: list[Omission] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)
    lapses: list[str] = field(default_factory=list)  # about entries of `hide` that have lost what they hid


def visible_part(
    tables: Sequence[TableInfo], config: WarehouseConfig, default_schema: str | None, ledger: Ledger | None = None
) -> Visible:
    visible, ledger = Visible(), ledger or Ledger()
    entries = {"include": config.include, "hide": config.hide, "show": config.show}
    matched = {
        key: {entry: _select(Written(entry, wildcards=True), tables, default_schema or "") for entry in listed}
        for key, listed in entries.items()
    }
    included, hidden, shown = (
        {place: entry for entry, places in matched[key].items() for place in places} for key in entries
    )
    lapses = _lapses(ledger, tables, matched["hide"], shown)
    withheld = {column: lapse.entry for lapse in lapses for column in lapse.withheld}
    visible.lapses = [f"{config.where('hide')}: {_describe(lapse)}" for lapse in lapses]
    lapsed = {("hide", lapse.entry) for lapse in lapses}
    unmatched = [(key, entry) for key in entries for entry, places in matched[key].items() if not places]
    for key, entry in unmatched:
        may_match_nothing = is_pattern(entry) and (key == "show" or (key == "hide" and not ledger.is_damaged))
        may_match_nothing |= key != "include" and _is_inside_a_column(entry, tables, default_schema or "")
        if not may_match_nothing and (key, entry) not in lapsed:
            nearest = did_you_mean(entry, _all_names(tables))
            visible.mistakes.append(f"{config.where(key)}: no table or column matches {entry!r}.{nearest}")
    for position, table in enumerate(tables):
        reasons = {}
        for column in table.columns:
            place = position, column.name
            if place in hidden:
                reasons[column.name] = f"matches {hidden[place]!r} in hide"
            elif config.include and place not in included:
                reasons[column.name] = "not in include"
            elif withheld and (lapsed_entry := withheld.get((table_id(table), column.name))):
                reasons[column.name] = f"may be what {lapsed_entry!r} in hide used to match"
            elif place not in shown and looks_secret(column):
                reasons[column.name] = "looks like a secret"
        if len(reasons) == len(table.columns):
            visible.hidden.append(Omission(table_id(table), reasons[table.columns[0].name]))
        else:
            visible.hidden += [Omission(f"{table_id(table)}.{name}", why) for name, why in reasons.items()]
            visible.tables.append(_without(table, set(reasons)) if reasons else table)
    return visible


def worth_describing(names: Sequence[tuple[str, str]], config: WarehouseConfig) -> set[tuple[str, str]]:
    """The (schema, table) names that `include` may choose, and those needed to check `hide` and `show`."""
    if not config.include:
        return set(names)
    chosen = set()
    for pattern in (*config.include, *(entry for entry in (*config.hide, *config.show) if not is_pattern(entry))):
        whole, owner = (Written(text, wildcards=True) for text in (pattern, pattern.rpartition(".")[0]))
        found = {name for name in names if whole.matches(name) or owner.matches(name) or whole.matches(name[:1])}
        if not found:
            return set(names)  # it may name a column of any table
        chosen |= found
    return chosen


def table_id(table: TableInfo) -> str:
    return f"{table.schema}.{table.name}" if table.schema else table.name


def _lapses(
    ledger: Ledger, tables: Sequence[TableInfo], matched: Mapping[str, list[_Place]], shown: Iterable[_Place]
) -> list[Lapse]:
    """What `show` names is cleared, unless an entry matches nothing: then the entry itself must be mended."""
    if not matched:
        return []
    ids = [table_id(table) for table in tables]

    def named(places: Iterable[_Place]) -> frozenset[ColumnName]:
        return frozenset((ids[position], name) for position, name in places)

    columns = [(id_, column.name) for id_, table in zip(ids, tables, strict=True) for column in table.columns]
    lapses = ledger.review(columns, {entry: named(places) for entry, places in matched.items()})
    cleared = named(shown).union(*map(named, matched.values()))
    lapses = [each if each.is_total else replace(each, withheld=each.withheld - cleared) for each in lapses]
    return [each for each in lapses if each.is_total or each.withheld]


def _describe(lapse: Lapse) -> str:
    names = sorted(".".join(column) for column in lapse.withheld)
    listed = ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED))
    if lapse.is_total:
        withheld = f"whatever is new since it last did stays hidden{f' ({listed})' if names else ''}"
        return f"{lapse.entry!r} no longer matches anything, so {withheld}. Correct the entry, or remove it."
    return f"{lapse.entry!r} has lost a column that may now be {listed}, which stays hidden. Add it to hide or to show."


def _select(written: Written, tables: Sequence[TableInfo], default_schema: str) -> list[_Place]:
    """A pattern of one part names tables; failing that, a schema; failing that, columns."""
    names = [(table.schema or default_schema, table.name) for table in tables]
    columns = [(position, column.name) for position, table in enumerate(tables) for column in table.columns]
    whole = {position for position, name in enumerate(names) if written.matches(name)}
    found = [(at, column) for at, column in columns if at in whole or written.matches((*names[at], column), 2)]
    if not found:
        whole = {position for position, name in enumerate(names) if written.matches(name[:1])}
        found = [(at, column) for at, column in columns if at in whole]
    return found or [(at, column) for at, column in columns if written.matches((column,))]


def _is_inside_a_column(entry: str, tables: Sequence[TableInfo], default_schema: str) -> bool:
    """The fields of JSON are known only once it is read."""
    return any(
        is_inside(entry, (table.schema or default_schema, table.name, column.name))
        for table in tables
        for column in table.columns
        if column.family in ("text", "other")
    )


def _all_names(tables: Sequence[TableInfo]) -> Iterator[str]:
    for table in tables:
        yield table_id(table)
        yield from (f"{table_id(table)}.{column.name}" for column in table.columns)


def _without(table: TableInfo, hidden: set[str]) -> TableInfo:
    return replace(
        table,
        columns=tuple(column for column in table.columns if column.name not in hidden),
        primary_key=table.primary_key if hidden.isdisjoint(table.primary_key) else (),
        unique=tuple(key for key in table.unique if hidden.isdisjoint(key)),
        foreign_keys=tuple(key for key in table.foreign_keys if hidden.isdisjoint(key.columns)),
    )
