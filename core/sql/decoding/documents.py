"""What lies inside one cell: the fields of JSON, and the members of a list."""

from __future__ import annotations

from sqlglot import exp

from core.ir.storage import ListForm, Members
from core.sql.context import Context
from core.sql.dialects import Dialect
from core.sql.dialects.duckdb import DuckDB
from core.sql.dialects.mysql import MySQL
from core.sql.dialects.postgres import Postgres
from core.sql.dialects.sqlite import SQLite
from core.sql.errors import UnsupportedQueryError
from core.sql.tree import Sql, call, case, cast, text

DIALECTS_THAT_LOOK_INSIDE = ("sqlite", "duckdb", "postgres", "mysql")

_MYSQL_MEMBERS = "COLUMNS (value VARCHAR(255) PATH '$')"


def json_text(dialect: Dialect, document: Sql, keys: tuple[str, ...]) -> Sql:
    """A field as text; NULL where it is absent or null. Keys hold no quotes."""
    path = "$" + "".join(f'."{key}"' for key in keys)
    match dialect:
        case Postgres():
            return call("JSONB_EXTRACT_PATH_TEXT", _json(dialect, document, "{"), *keys)
        case DuckDB():
            return call("JSON_EXTRACT_STRING", _json(dialect, document, "{"), path)
        case SQLite():
            return dialect.as_text(call("JSON_EXTRACT", _json(dialect, document, "{"), path))
        case MySQL():
            return call(
                "NULLIF", call("JSON_UNQUOTE", call("JSON_EXTRACT", _json(dialect, document, "{"), path)), "null"
            )
    raise UnsupportedQueryError("sqlizer cannot look inside JSON on this engine")


def each_member(context: Context, select: exp.Select, cell: Sql, members: Members) -> Sql:
    """Give `select` a row for each member of the list in `cell`, and return that member as text."""
    dialect, alias = context.dialect, context.alias("each_one")
    rows = _rows_of(dialect, cell, members)
    names = [dialect.identifier("value")] if isinstance(dialect, Postgres | DuckDB) else None
    table = exp.Table(this=rows, alias=exp.TableAlias(this=dialect.identifier(alias), columns=names))
    select.append("joins", exp.Join(this=table, kind="CROSS"))
    return dialect.as_text(context.column(alias, "value"))


def _rows_of(dialect: Dialect, cell: Sql, members: Members) -> Sql:
    match dialect, members.form:
        case Postgres() | DuckDB(), ListForm.ARRAY:
            return call("UNNEST", cell)
        case Postgres() | DuckDB(), ListForm.SEPARATED:
            return call("UNNEST", call("STRING_TO_ARRAY", cell, members.separator))
        case Postgres(), ListForm.JSON:
            return call("JSONB_ARRAY_ELEMENTS_TEXT", _json(dialect, cell, "["))
        case DuckDB(), ListForm.JSON:
            return call("UNNEST", call("JSON_EXTRACT_STRING", _json(dialect, cell, "["), "$[*]"))
        case SQLite(), _:
            return call("JSON_EACH", _as_json_list(dialect, cell, members))
        case MySQL(), _:
            columns = exp.Tag(this=text("$[*]"), prefix="", postfix=f" {_MYSQL_MEMBERS}")
            return call("JSON_TABLE", _as_json_list(dialect, cell, members), columns)
    raise UnsupportedQueryError("sqlizer cannot look inside lists on this engine")


def _as_json_list(dialect: Dialect, cell: Sql, members: Members) -> Sql:
    if members.form is ListForm.JSON:
        return _json(dialect, cell, "[")
    # No escape in a JSON string holds a separator, so each one can become the border between two strings.
    strings = call("REPLACE", call("JSON_QUOTE", dialect.as_text(cell)), members.separator, '","')
    return dialect.concatenate([text("["), strings, text("]")])


def _json(dialect: Dialect, cell: Sql, opening: str) -> Sql:
    """NULL where the cell is no JSON. PostgreSQL before 16 cannot test that, and goes by the first character."""
    if isinstance(dialect, Postgres):
        opens = exp.Like(this=call("LTRIM", dialect.as_text(cell)), expression=text(f"{opening}%"))
        return case(opens, cast(cell, "JSONB"))
    return case(call("JSON_VALID", cell), cell)
