"""`sqlizer index`: read the catalog afresh, and cache it."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

import typer

from bot.cli.options import Db, WarehouseName
from bot.cli.terminal import complain, progress_bar, say
from core.errors import SqlizerError

if TYPE_CHECKING:
    from pathlib import Path

    from core.config import WarehouseConfig


def index(db: Db = None, warehouse: WarehouseName = None) -> None:
    """Read the tables, joins and values of every warehouse, or of one, and cache them."""
    from bot.cli.warehouses import choose
    from bot.settings import load_settings

    settings = load_settings()
    everything = settings.configured() if db is None and warehouse is None else None
    configs = list(everything.warehouses.values()) if everything else [choose(settings, db, warehouse)]
    for notice in settings.notices(configs[0].source) if everything else ():
        complain(notice)
    failed = False
    for config in configs:
        try:
            _index_one(config, settings.cache_dir)
        except SqlizerError as error:
            complain(f"{config.name}: {error}" if len(configs) > 1 else str(error))
            failed = True
    if failed:
        raise typer.Exit(1)


def _index_one(config: WarehouseConfig, cache_dir: Path) -> None:
    from core.engine.keeper import Keeper
    from core.warehouse import Warehouse

    started = time.monotonic()
    with Warehouse(config) as opened, progress_bar(f"Reading {config.name}") as advance:
        keeper = Keeper(opened, cache_dir, time.time)
        keeper.open(lambda done, total, _: advance(done, total), use_cache=False)
    if keeper.cache_problem:
        raise SqlizerError(keeper.cache_problem)
    catalog = keeper.catalog
    for mistake in catalog.mistakes:
        complain(mistake)
    counts = {"table": len(catalog.tables), "join": len(catalog.joins), "value": len(catalog.values)}
    summary = ", ".join(f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    say(f"{config.name}: {summary}, in {time.monotonic() - started:.1f} s.")
    if catalog.hidden or catalog.unsampled:
        say(f"{len(catalog.hidden):,} hidden and {len(catalog.unsampled):,} not sampled: see sqlizer inspect.", "faint")
