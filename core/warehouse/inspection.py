"""Reflection through SQLAlchemy's inspector, a whole schema at a time."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from sqlalchemy import Inspector, types
from sqlalchemy.engine import ObjectKind
from sqlalchemy.engine.interfaces import ReflectedColumn
from sqlalchemy.exc import CompileError, SAWarning

from core.warehouse.structure import ColumnInfo, ForeignKeyInfo, TableInfo, family_of

# A column of an unknown type is shown but never compared, which needs no warning.
warnings.filterwarnings("ignore", "Did not recognize type", SAWarning)


def inspect_schema(
    inspector: Inspector, schema: str, default: str | None, only: list[str] | None = None
) -> list[TableInfo]:
    def by_table(read: Callable[..., Mapping[tuple[str | None, str], Any]]) -> dict[str, Any]:
        try:
            found = read(schema=schema, kind=ObjectKind.ANY, filter_names=only)
            return {name: facts for (_, name), facts in found.items()}
        except NotImplementedError:
            return {}

    def true_name(name: str) -> str:
        # SQLAlchemy lower-cases the names of engines that fold to upper case, and sqlizer quotes every name.
        dialect = inspector.dialect
        return str(dialect.denormalize_name(name)) if dialect.requires_name_normalize else str(name)

    def true_names(names: list[str]) -> tuple[str, ...]:
        return tuple(map(true_name, names))

    def schema_name(name: str | None) -> str | None:
        return None if name is None or true_name(name) == default else true_name(name)

    views = set(inspector.get_view_names(schema))
    primary_keys = by_table(inspector.get_multi_pk_constraint)
    unique = by_table(inspector.get_multi_unique_constraints)
    foreign_keys = by_table(inspector.get_multi_foreign_keys)
    comments = by_table(inspector.get_multi_table_comment)
    return [
        TableInfo(
            true_name(name),
            schema_name(schema),
            tuple(_column(inspector, true_name(column["name"]), column) for column in columns),
            is_view=name in views,
            comment=comments.get(name, {}).get("text") or "",
            primary_key=true_names(primary_keys.get(name, {}).get("constrained_columns") or []),
            unique=tuple(true_names(key["column_names"]) for key in unique.get(name, ())),
            foreign_keys=tuple(
                ForeignKeyInfo(
                    true_names(key["constrained_columns"]),
                    schema_name(key["referred_schema"]),
                    true_name(key["referred_table"]),
                    true_names(key["referred_columns"]),
                )
                for key in foreign_keys.get(name, ())
            ),
        )
        for name, columns in by_table(inspector.get_multi_columns).items()
    ]


def _column(inspector: Inspector, name: str, column: ReflectedColumn) -> ColumnInfo:
    kind = column["type"]
    underlying = getattr(kind, "data_type", kind)  # of a PostgreSQL domain
    try:
        declared = underlying.compile(inspector.dialect)
    except CompileError:
        declared = ""
    family = "enum" if isinstance(underlying, types.Enum) else family_of(declared)
    return ColumnInfo(name, declared, family, column.get("nullable", True), column.get("comment") or "")
