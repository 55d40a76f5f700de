"""Precision and recall of inferred joins: hide every declared key, and see which come back.

    python -m benchmarks.joins FILE.sqlite...

Pairs of columns are counted, in either direction. A true reference that its database does not
declare counts as wrong, so the precision is a lower bound.
"""

import sys
from dataclasses import replace

from core.catalog.build import build_catalog
from core.catalog.catalog import Catalog
from core.config import WarehouseConfig
from core.warehouse import Warehouse


def _pairs(catalog: Catalog, source: str) -> set[frozenset[str]]:
    return {
        frozenset((child.id, parent.id))
        for join in catalog.joins
        if join.source == source
        for child, parent in zip(join.child, join.parent, strict=True)
    }


def main(paths: list[str]) -> None:
    declared = inferred = both = 0
    for path in paths:
        with Warehouse(WarehouseConfig(f"sqlite:///{path}")) as warehouse:
            tables = warehouse.reflect()
            bare = [replace(table, primary_key=(), unique=(), foreign_keys=()) for table in tables]
            truth = _pairs(build_catalog(warehouse, tables), "declared")
            guess = _pairs(build_catalog(warehouse, bare), "inferred")
        declared, inferred, both = declared + len(truth), inferred + len(guess), both + len(truth & guess)
    if not declared:
        sys.exit("Give SQLite files that declare foreign keys.")
    print(f"{len(paths)} databases, {declared} declared pairs, {inferred} inferred")
    print(f"precision {100 * both / max(inferred, 1):.1f}%, recall {100 * both / declared:.1f}%")


if __name__ == "__main__":
    main(sys.argv[1:])
