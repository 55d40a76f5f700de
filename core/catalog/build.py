"""Build a catalog from a warehouse, within budgets of rows, time and memory."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from core.catalog import budget
from core.catalog.catalog import Catalog, Omission
from core.catalog.inside.lists import to_owner
from core.catalog.joins.calendars import calendar_joins
from core.catalog.joins.declared import columns_named, declared_joins
from core.catalog.joins.inferred import inferred_joins
from core.catalog.joins.overlap import ValueSet
from core.catalog.joins.typed import typed_joins
from core.catalog.keys import ROWS_THAT_PROVE_UNIQUENESS
from core.catalog.labels import add_allowed_labels
from core.catalog.naming import Names
from core.catalog.reading import TableReading, declare_table, read_table
from core.catalog.shards import united_shards
from core.catalog.staging import mark_staging_copies
from core.catalog.visibility import table_id
from core.errors import WarehouseError
from core.ir.schema import Column, Join, Kind, Table
from core.ir.storage import TypedReference
from core.warehouse import TableInfo, Warehouse

Progress = Callable[[int, int, str], None]  # tables done, tables in all, the one just done

_READERS = 4  # on a server, where most of the time goes in waiting


def build_catalog(
    warehouse: Warehouse,
    infos: Sequence[TableInfo],
    *,
    unchanged: Catalog | None = None,
    progress: Progress | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> Catalog:
    """Profile the given tables and find their joins. The team's own words are added later.

    The tables of `unchanged` are taken over without being read again.
    """
    old = unchanged or Catalog([])
    kept = {table.id: table for table in old.tables}
    declared = {kept.get(table_id(info)) or declare_table(info, warehouse.dialect): info for info in infos}
    unread = {table: info for table, info in declared.items() if table.id not in kept}
    names = Names(list(declared))
    catalog = Catalog([], unsampled=[each for each in old.unsampled if each.name in kept])
    sets: dict[Column, ValueSet] = {}
    lists = [table for table in old.tables if table.members and _owner_id(table) in kept]
    catalog.hidden += [each for each in old.hidden if any(each.name.startswith(f"{name}.") for name in kept)]
    with warehouse.kept_open():
        for done, (table, reading) in enumerate(_read_all(warehouse, unread, names, clock), 1):
            sets.update(reading.sets)
            lists += reading.lists
            catalog.hidden += reading.hidden
            if reading.unreadable:
                catalog.hidden.append(Omission(table.id, reading.unreadable))
                del declared[table]
            if reading.unsampled:
                catalog.unsampled.append(Omission(table.id, reading.unsampled))
            if progress:
                progress(done, len(unread), table.id)
        add_allowed_labels(warehouse, list(unread))
    catalog.tables = list(declared)
    mark_staging_copies(catalog.tables, names)
    catalog.tables += [_as_before(table, kept) for table in united_shards(list(declared), sets)]
    if len(catalog.tables) > len(declared) or any(c not in names.columns for table in declared for c in table.columns):
        names = Names(catalog.tables)
    guesses = _surviving_guesses(old.joins, catalog)
    catalog.joins = _joins(catalog.tables, declared, guesses, names, sets, warehouse.dialect)
    _add_lists(catalog, lists)
    _trim_values(catalog.tables)
    return catalog


def _as_before(whole: Table, kept: Mapping[str, Table]) -> Table:
    """If none of its parts changed. It was measured on values that are no longer at hand."""
    before = kept.get(whole.id)
    are_all_kept = all(replace(whole, name=name).id in kept for name in whole.shards)
    return before if before and before.shards == whole.shards and are_all_kept else whole


def _owner_id(table: Table) -> str:
    return replace(table, name=table.members.table).id if table.members else table.id


def _add_lists(catalog: Catalog, lists: Sequence[Table]) -> None:
    by_id = {table.id: table for table in catalog.tables}
    for table in lists:
        owner = by_id.get(_owner_id(table))
        if owner and len(owner.key) == 1 and table.id not in by_id:
            table.is_staging_copy = owner.is_staging_copy
            catalog.tables.append(table)
            catalog.joins.append(to_owner(table, owner))


def _surviving_guesses(joins: Sequence[Join], catalog: Catalog) -> list[Join]:
    """Earlier inferred joins whose columns still exist. They were tested on values that are no longer at hand."""
    columns = {(column.id, column.declared_type): column for table in catalog.tables for column in table.columns}
    surviving = []
    for join in joins:
        with suppress(KeyError):
            child, parent = (tuple(columns[c.id, c.declared_type] for c in side) for side in (join.child, join.parent))
            if join.source == "inferred":
                surviving.append(replace(join, child=child, parent=parent))
    return surviving


def _read_all(
    warehouse: Warehouse, tables: Mapping[Table, TableInfo], names: Names, clock: Callable[[], float]
) -> Iterator[tuple[Table, TableReading]]:
    config = warehouse.config
    deadline = clock() + config.index.seconds

    def seconds_left() -> float:
        return min(config.timeout_seconds, deadline - clock())

    cells = _cells_per_table(warehouse, tables, seconds_left)

    def read(table: Table) -> tuple[Table, TableReading]:
        rows = max(budget.LEAST_ROWS, cells // len(table.columns))
        if 0 < table.rows <= budget.NEARLY * rows:  # reading it whole is cheaper than sampling most of it
            rows = round(budget.NEARLY * rows)
        rows = min(rows, config.index.sample_rows)
        return table, read_table(warehouse, table, tables[table], names, rows, seconds_left)

    # A view may be slow, and must not use up the tables' time.
    ordered = sorted(tables, key=lambda table: table.is_view)
    if warehouse.local_file:
        yield from map(read, ordered)
        return
    pool = ThreadPoolExecutor(_READERS, thread_name_prefix="sqlizer-index")
    try:
        yield from pool.map(read, ordered)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _cells_per_table(warehouse: Warehouse, tables: Mapping[Table, TableInfo], seconds_left: Callable[[], float]) -> int:
    most_rows = warehouse.config.index.sample_rows
    supply = max(budget.CELLS, 100 * most_rows)
    if most_rows * sum(len(table.columns) for table in tables) <= supply:
        return supply
    demands = []
    for table, info in tables.items():
        rows = info.rows
        if rows is None and warehouse.local_file and not table.is_view and seconds_left() > 0:
            with suppress(WarehouseError):  # reading the table will tell what is wrong
                rows = warehouse.count_rows(info, up_to=most_rows)
        demands.append(len(table.columns) * min(most_rows, most_rows if rows is None else rows))
    return supply if sum(demands) <= supply else budget.fair_share(demands, supply)


def _trim_values(tables: Sequence[Table]) -> None:
    columns = [column for table in tables for column in table.columns]
    most = max(budget.LEAST_VALUES, budget.fair_share([len(column.values) for column in columns], budget.VALUES))
    for column in columns:
        if len(column.values) > most:
            column.values, column.all_values_known = column.values[:most], False


def _joins(
    tables: Sequence[Table],
    infos: Mapping[Table, TableInfo],
    guesses: list[Join],
    names: Names,
    sets: Mapping[Column, ValueSet],
    dialect: str,
) -> list[Join]:
    constraints = {
        frozenset(columns_named(table, key))
        for table, info in infos.items()
        for key in (info.primary_key, *info.unique)
    }
    joins = list(declared_joins(infos, constraints))
    settled = {join.child for join in joins}
    joins += [join for join in guesses if join.child not in settled]
    joined = {join.child for join in joins}
    joins += [
        join for join in typed_joins(tables, {c for key in joined for c in key}, names) if join.child not in joined
    ]
    joins += inferred_joins(tables, joins, names, sets, constraints, loose_types=dialect == "sqlite")
    joins += list(calendar_joins(tables, joins, names))
    for join in joins:
        join.dangles = join.dangles or _dangles(join, sets)
        # In a small table, a reference that happens not to repeat is no key.
        table = join.child[0].table
        is_guess = frozenset(table.key) not in constraints and table.rows < ROWS_THAT_PROVE_UNIQUENESS
        if is_guess and join.child == table.key and not names.is_named_after_its_table(table.key[0]):
            table.key = ()
    return joins


def _dangles(join: Join, sets: Mapping[Column, ValueSet]) -> bool:
    """The rows of another type are no orphans of a typed reference."""
    child, parent = join.child[0], join.parent[0]
    if isinstance(child.made_from, TypedReference):
        return False
    is_measured = child.kind is not Kind.TIME and child in sets and parent in sets and sets[parent].coverage == 1
    return child.null_share > 0 or (is_measured and sets[child].share_in(sets[parent]) != 1)
