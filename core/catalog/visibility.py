"""Decide which tables and columns sqlizer may know. The rest is never read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from core.catalog.catalog import Omission
from core.catalog.patterns import Written, is_pattern
from core.catalog.secrets import looks_secret
from core.config import WarehouseConfig, did_you_mean
from core.warehouse import TableInfo

_Place = tuple[int, str]  # a table's position, and a column's name


@dataclass
class Visible:
    tables: list[TableInfo] = field(default_factory=list)
    hidden: list[Omission] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)


def visible_part(tables: Sequence[TableInfo], config: WarehouseConfig, default_schema: str | None) -> Visible:
    visible = Visible()

    def chosen_by(key: str, patterns: Sequence[str]) -> dict[_Place, str]:
        chosen: dict[_Place, str] = {}
        for pattern in patterns:
            places = _select(Written(pattern, wildcards=True), tables, default_schema or "")
            chosen |= dict.fromkeys(places, pattern)
            if not places and (key == "include" or not is_pattern(pattern)):
                nearest = did_you_mean(pattern, _all_names(tables))
                visible.mistakes.append(f"{config.where(key)}: no table or column matches {pattern!r}.{nearest}")
        return chosen

    included, hidden = chosen_by("include", config.include), chosen_by("hide", config.hide)
    shown = chosen_by("show", config.show)
    for position, table in enumerate(tables):
        reasons = {}
        for column in table.columns:
            place = position, column.name
            if place in hidden:
                reasons[column.name] = f"matches {hidden[place]!r} in hide"
            elif config.include and place not in included:
                reasons[column.name] = "not in include"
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
