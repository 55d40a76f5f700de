"""The values that an enum or a CHECK allows, which can be asked about before any row holds them."""

import re
from collections import defaultdict
from collections.abc import Sequence

from core.errors import WarehouseError
from core.ir.schema import Column, Kind, Table
from core.warehouse import Warehouse

# Each gives a schema, a table, and text in which lists of allowed values are written.
_DECLARATIONS = {
    "sqlite": "SELECT NULL, name, sql FROM sqlite_master WHERE type = 'table' AND sql LIKE '%CHECK%'",
    "duckdb": "SELECT schema_name, table_name, constraint_text FROM duckdb_constraints() "
    "WHERE constraint_type = 'CHECK'",
    "postgres": """
        SELECT n.nspname, c.relname, pg_get_constraintdef(k.oid)
        FROM pg_constraint AS k JOIN pg_class AS c ON c.oid = k.conrelid
        JOIN pg_namespace AS n ON n.oid = c.relnamespace WHERE k.contype = 'c'
        UNION ALL
        SELECT n.nspname, c.relname,
          'CHECK (' || quote_ident(a.attname) || ' IN (' || string_agg(quote_literal(e.enumlabel), ', ') || '))'
        FROM pg_attribute AS a JOIN pg_enum AS e ON e.enumtypid = a.atttypid JOIN pg_class AS c ON c.oid = a.attrelid
        JOIN pg_namespace AS n ON n.oid = c.relnamespace GROUP BY n.nspname, c.relname, a.attname""",
    "mysql": """
        SELECT t.table_schema, t.table_name, CONCAT('CHECK (', k.check_clause)
        FROM information_schema.check_constraints AS k JOIN information_schema.table_constraints AS t
        ON t.constraint_schema = k.constraint_schema AND t.constraint_name = k.constraint_name
        WHERE k.constraint_schema = DATABASE() AND t.constraint_schema = DATABASE()""",
}
_LABEL = re.compile(r"'((?:[^']|'')*)'")
_ALLOWED = re.compile(
    r"""CHECK[\s(]*["`\[]?(?P<column>\w[\w ]*?)["`\]]?\)?(?:::[\w ]+?)?\s*(?:IN\s*\(|=\s*ANY[\s(]*ARRAY\[)"""
    r"(?P<labels>(?:\s*(?:_\w+)?'(?:[^']|'')*'(?:::[\w ]+)?\s*,?)+)",
    re.IGNORECASE,
)
_MOST_DECLARATIONS = 20_000


def add_allowed_labels(warehouse: Warehouse, tables: Sequence[Table]) -> None:
    declared = _declarations(warehouse)
    for table in tables:
        allowed = {match["column"].lower(): match["labels"] for match in _ALLOWED.finditer(declared[table.id])}
        for column in table.columns:
            is_enum = column.declared_type.lower().startswith("enum")
            _add(column, allowed.get(column.name.lower(), column.declared_type if is_enum else ""))


def _declarations(warehouse: Warehouse) -> dict[str, str]:
    found: dict[str, str] = defaultdict(str)
    if warehouse.dialect not in _DECLARATIONS:
        return found
    try:
        rows = warehouse.run(_DECLARATIONS[warehouse.dialect], max_rows=_MOST_DECLARATIONS).rows
    except WarehouseError:  # an older server, or a relative that lacks these tables
        return found
    for schema, name, text in rows:
        found[str(name) if schema in (None, warehouse.default_schema) else f"{schema}.{name}"] += f"{text}\n"
    return found


def _add(column: Column, written: str) -> None:
    if written and column.kind is Kind.TEXT:
        labels = sorted(label.replace("''", "'") for label in _LABEL.findall(written) if label)
        column.values = tuple(dict.fromkeys((*column.values, *labels)))
