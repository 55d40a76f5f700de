"""The tables that a warehouse does not declare: one made of yearly tables, and the members of a list."""

from __future__ import annotations

from functools import reduce

from sqlglot import exp

from core.ir.schema import Table
from core.ir.storage import JsonField, Members
from core.sql.context import Context
from core.sql.decoding.documents import each_member
from core.sql.tree import Sql, add_where, call, compare


def table_source(context: Context, table: Table) -> tuple[Sql, str]:
    """What stands for the table in a FROM clause, and its alias."""
    if not table.shards and not table.members:
        return context.table(table)
    alias = context.alias_for(table)
    rows = _members(context, table, table.members) if table.members else _all_shards(context, table)
    return context.enclosed(rows, alias), alias


def _all_shards(context: Context, table: Table) -> exp.Query:
    names = dict.fromkeys(
        column.made_from.document if isinstance(column.made_from, JsonField) else column.name
        for column in table.columns
        if column.made_from is None or isinstance(column.made_from, JsonField)
    )
    selects: list[exp.Query] = []
    for shard in table.shards:
        select, alias = _select_from(context, table.schema, shard, "part")
        select.set("expressions", [context.named(context.column(alias, name), name) for name in names])
        selects.append(select)
    return reduce(lambda left, right: exp.Union(this=left, expression=right, distinct=False), selects)


def _members(context: Context, table: Table, members: Members) -> exp.Query:
    select, alias = _select_from(context, table.schema, members.table, "listed")
    member = call("TRIM", each_member(context, select, context.column(alias, members.column), members))
    values = context.column(alias, members.key), member
    select.set("expressions", [context.named(value, c.name) for value, c in zip(values, table.columns, strict=True)])
    select.set("distinct", exp.Distinct())
    add_where(select, [compare("<>", member, "")])
    return select


def _select_from(context: Context, schema: str | None, name: str, wanted: str) -> tuple[exp.Select, str]:
    alias = context.alias(wanted)
    return exp.Select(from_=exp.From(this=context.stored_table(schema, name, alias))), alias
