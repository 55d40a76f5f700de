"""`sqlizer inspect`: what sqlizer knows about a warehouse, and what it keeps out."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bot.cli.options import Db, Json, WarehouseName
from bot.cli.terminal import harmless, say
from core.errors import ConfigError
from core.ir.schema import Column, Join, Kind, Table
from core.ir.storage import Encoding

if TYPE_CHECKING:
    from core.catalog.catalog import Catalog

_Section = list[dict[str, Any]]

_EXAMPLES = 3
_LONGEST_CELL = 100


def inspect(
    table: Annotated[str | None, typer.Argument(help="Show this table's columns.", show_default=False)] = None,
    db: Db = None,
    warehouse: WarehouseName = None,
    as_json: Json = False,
) -> None:
    """Show the tables, the joins with their source, and what is hidden."""
    from bot.cli.warehouses import choose, connect
    from bot.settings import load_settings

    settings = load_settings()
    with connect(settings, choose(settings, db, warehouse)) as sqlizer:
        catalog = sqlizer.catalog
    sections = _overview(catalog) if table is None else _detail(catalog, _find(catalog, table))
    if as_json:
        typer.echo(json.dumps(sections))
        return
    for title, rows in sections.items():
        if rows or title in ("joins", "hidden"):
            _print(title.replace("_", " ").capitalize(), rows)


def _find(catalog: Catalog, name: str) -> Table:
    from core.semantics.finder import Finder, MistakeError

    try:
        return Finder(catalog, None).table(name)
    except MistakeError as mistake:
        raise ConfigError(str(mistake)) from None


def _overview(catalog: Catalog) -> dict[str, _Section]:
    return {
        "tables": [_table(table) for table in catalog.tables],
        "joins": [_join(join) for join in catalog.joins],
        "measures": [{"names": list(each.names), "table": each.table.id} for each in catalog.measures],
        "filters": [{"names": list(each.names), "table": each.table.id} for each in catalog.filters],
        "hidden": [vars(omission) for omission in catalog.hidden],
        "not_sampled": [vars(omission) for omission in catalog.unsampled],
    }


def _detail(catalog: Catalog, table: Table) -> dict[str, _Section]:
    return {
        "tables": [_table(table)],
        "columns": [_column(column) for column in table.columns],
        "joins": [_join(join) for join in catalog.joins if table in (join.child[0].table, join.parent[0].table)],
        "hidden": [vars(omission) for omission in catalog.hidden if omission.name.startswith(f"{table.id}.")],
    }


def _table(table: Table) -> dict[str, Any]:
    notes = {"view": table.is_view, "staging copy": table.is_staging_copy}
    return {
        "name": table.id,
        "rows": table.rows,
        "columns": len(table.columns),
        "key": [column.name for column in table.key],
        "label": [column.name for column in table.label],
        "date": table.default_date and table.default_date.name,
        "notes": [note for note, holds in notes.items() if holds],
        "synonyms": list(table.synonyms),
        "comment": table.comment,
    }


def _column(column: Column) -> dict[str, Any]:
    notes = {
        "stored as text": column.stored_as_text,
        column.time_format or "": column.time_format,
        column.encoding.value: column.encoding is not Encoding.PLAIN,
        "made from another column": column.made_from is not None,
        "unique": column.unique,
        "partly indexed": column.kind is Kind.TEXT and not column.all_values_known,
    }
    return {
        "name": column.name,
        "kind": column.kind.value,
        "declared": column.declared_type,
        "distinct": column.distinct,
        "missing_percent": round(100 * column.null_share),
        "range": [_end(end) for end in (column.minimum, column.maximum) if end is not None],
        "examples": [str(value) for value in column.values[:_EXAMPLES] if column.minimum is None],
        "notes": [note for note, holds in notes.items() if holds],
        "synonyms": list(column.synonyms),
        "comment": column.comment,
    }


def _end(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")


def _join(join: Join) -> dict[str, Any]:
    return {
        "from": [column.id for column in join.child],
        "to": [column.id for column in join.parent],
        "source": join.source,
        "confidence": join.confidence,
    }


def _print(title: str, rows: Sequence[dict[str, Any]]) -> None:
    """Columns that are empty throughout are left out."""
    from tabulate import tabulate

    say(f"{title} ({len(rows):,})", "strong")
    if rows:
        keys = [key for key in rows[0] if any(_cell(key, row[key]) for row in rows)]
        alignment = ["right" if isinstance(rows[0][key], int | float) else "left" for key in keys]
        cells = [[_cell(key, row[key]) for key in keys] for row in rows]
        say(tabulate(cells, [key.replace("_percent", " %") for key in keys], colalign=alignment, disable_numparse=True))
    say()


def _cell(key: str, value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.2f}"
    text = (" to " if key == "range" else ", ").join(value) if isinstance(value, list) else str(value or "")
    text = harmless(" ".join(text.split()))
    is_prose = key in ("comment", "examples")
    return f"{text[: _LONGEST_CELL - 1]}…" if is_prose and len(text) > _LONGEST_CELL else text
