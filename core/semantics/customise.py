"""Add a team's own words to a catalog: sqlizer.toml, and the dbt files that it names."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.catalog.catalog import Catalog
from core.catalog.glossary import NamedFilter, NamedMeasure
from core.catalog.joins.stated import add_stated_joins
from core.catalog.keys import ROWS_THAT_PROVE_UNIQUENESS
from core.config import JoinConfig, WarehouseConfig, read_dbt
from core.errors import ConfigError
from core.ir.schema import Column, Join, Kind
from core.semantics.dbt import apply_dbt
from core.semantics.definitions import parse_filter, parse_measure
from core.semantics.finder import Finder, MistakeError


def customise(catalog: Catalog, config: WarehouseConfig, dialect: str, default_schema: str | None) -> None:
    """A setting that is wrong is left out, and described in `catalog.mistakes`."""
    finder = Finder(catalog, default_schema)

    @contextmanager
    def setting(key: str) -> Iterator[None]:
        try:
            yield
        except MistakeError as mistake:
            catalog.mistakes.append(f"{config.where(key)}: {mistake}")

    if config.dbt:
        try:
            apply_dbt(catalog, read_dbt(config.dbt), default_schema)
        except ConfigError as error:
            catalog.mistakes.append(str(error))
    for name, synonyms in config.synonyms.items():
        with setting(f"synonyms.{name}"):
            for named in finder.table_or_columns(name):
                named.synonyms = tuple(dict.fromkeys((*named.synonyms, *synonyms)))
    for name, choices in config.tables.items():
        with setting(f"tables.{name}"):
            table = finder.table(name)
            with setting(f"tables.{name}.label"):
                table.label = tuple(finder.column_of(table, label) for label in choices.label)
            with setting(f"tables.{name}.date"):
                table.default_date = _date(finder.column_of(table, choices.date)) if choices.date else None
    joins = []
    for number, join in enumerate(config.joins, 1):
        with setting(f"joins[{number}]"):
            joins.append(_join(join, finder))
    add_stated_joins(catalog, joins)
    for measure in config.measures:
        with setting(f"measures.{measure.name}.table"):
            table = finder.table(measure.table)
            with setting(f"measures.{measure.name}.sql"):
                expression = parse_measure(measure.sql, table, finder, dialect)
                catalog.measures.append(NamedMeasure((measure.name, *measure.synonyms), table, expression))
    for each in config.filters:
        with setting(f"filters.{each.name}.table"):
            table = finder.table(each.table)
            with setting(f"filters.{each.name}.sql"):
                predicate = parse_filter(each.sql, table, finder, dialect)
                catalog.filters.append(NamedFilter((each.name, *each.synonyms), table, predicate))


def _date(column: Column) -> Column:
    is_year = column.kind is Kind.NUMBER and column.whole_numbers and "year" in column.name.lower()
    if column.kind is not Kind.TIME and not is_year:
        dates = ", ".join(each.name for each in column.table.columns if each.kind is Kind.TIME)
        raise MistakeError(f"{column.id} does not hold dates." + (f" These do: {dates}." if dates else ""))
    return column


def _join(written: JoinConfig, finder: Finder) -> Join:
    child, parent = (tuple(map(finder.column, side)) for side in (written.child, written.parent))
    if len(child) != len(parent) or child == parent or any(len({c.table for c in s}) != 1 for s in (child, parent)):
        raise MistakeError("from and to must each name the same number of different columns, of one table.")
    if _repeats(parent):
        if _repeats(child):
            raise MistakeError(f"{parent[0].id} repeats, so rows would be counted twice. A join must lead to one row.")
        child, parent = parent, child
    table = child[0].table
    one_to_one = set(child) == set(table.key) and table.rows >= ROWS_THAT_PROVE_UNIQUENESS
    return Join(child, parent, "config", one_to_one=one_to_one)


def _repeats(columns: tuple[Column, ...]) -> bool:
    return len(columns) == 1 and columns[0].distinct > 0 and not columns[0].unique
