"""Whether a join repeats an aggregate's rows within a group, decided from keys alone."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from core.ir.query import Aggregate, Expression, Field, Path
from core.ir.schema import Column, Kind, Table
from core.ir.walk import aggregated_paths
from core.sql.scope import prefixes


def table_at(root: Table, path: Path) -> Table:
    return path[-1].table if path else root


def common_prefix(ends: Collection[Path]) -> Path:
    shared = min(ends, key=len, default=())
    while any(path[: len(shared)] != shared for path in ends):
        shared = shared[:-1]
    return shared


def own_rows(aggregate: Aggregate) -> tuple[Path, ...]:
    """The fewest paths whose rows together make one row of the aggregate: usually its finest table alone."""
    ends = aggregated_paths(aggregate)
    top = common_prefix(ends)
    between = [top, *(path for path in prefixes(ends) if len(path) > len(top))]
    finest = list(between)
    for path in between[1:]:
        coarser = path[:-1] if path[-1].fans_out else path
        if coarser in finest:
            finest.remove(coarser)
    return tuple(finest)


def identity(root: Table, path: Path, joined: Iterable[Path]) -> tuple[Column, ...]:
    """Columns that tell the rows at `path` apart; all of them if the table has no key."""
    table = table_at(root, path)
    if path and not path[-1].fans_out:
        return path[-1].target
    if table.key:
        return table.key
    for other in joined:
        if other[:-1] == path and not other[-1].to_parent:
            return other[-1].source
    return tuple(column for column in table.columns if column.kind is not Kind.OTHER)


def repeats(root: Table, rows: Iterable[Path], keys: Iterable[Expression], joined: Collection[Path]) -> bool:
    """Whether one of `rows` can occur twice in a group: it cannot if it and the keys fix every joined row."""
    fixed = set(rows)
    known = {(key.path, key.column) for key in keys if isinstance(key, Field)}

    def is_known(path: Path, columns: tuple[Column, ...]) -> bool:
        return path in fixed or (bool(columns) and all((path, column) in known for column in columns))

    progress = -1
    while progress < len(fixed) + len(known):
        progress = len(fixed) + len(known)
        for path in joined:
            step, before = path[-1], path[:-1]
            if is_known(before, step.source):
                known.update((path, column) for column in step.target)
                if not step.fans_out:
                    fixed.add(path)
            if is_known(path, step.target):
                known.update((before, column) for column in step.source)
                if not step.to_parent or step.join.one_to_one:
                    fixed.add(before)
        fixed.update(path for path in ((), *joined) if is_known(path, table_at(root, path).key))
    return () not in fixed or any(path not in fixed for path in joined)
