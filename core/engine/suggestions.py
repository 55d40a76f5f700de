"""Draft example questions from the model's measures and the catalog's own names."""

from collections.abc import Iterator

from core.ir.query import Field
from core.ir.schema import Kind, Table
from core.linking.schema_index import SchemaIndex
from core.semantics.model import SemanticModel, Source
from core.sql.english.names import column_name, plural, thing

_MOST_TABLES = 4


def draft_questions(index: SchemaIndex, model: SemanticModel) -> Iterator[list[str]]:
    """For each kind of question, a few to try, about the best connected tables."""
    measures = sorted(
        (each for each in model.measures if each.unit.money or each.basis.source > Source.PACK),
        key=lambda each: (-each.basis.source, -model.entities[each.table].prominence),
    )
    names = list(dict.fromkeys(each.names[0] for each in measures))
    yield [f"{name} last month" for name in names]
    yield [f"{name} by month" for name in names[1:]]
    real = [table for table in index.tables if not table.is_staging_copy and not _is_detail(index, table)]
    tables = sorted(real, key=lambda table: (-min(len(index.steps.get(table, ())), 2), -table.rows))[:_MOST_TABLES]
    yield [f"how many {_things(table)} are there?" for table in tables]
    yield [
        f"number of {_things(table)} by {column_name(column)}"
        for table in tables
        for column in table.columns
        if column.kind is Kind.TEXT
        and 1 < column.distinct <= 30
        and not column.unique
        and not index.traits(table).is_identifier(column)
    ]
    yield [
        f"top 5 {_things(step.table)} by number of {_things(table)}"
        for table in tables
        for step in index.steps.get(table, ())
        if step.to_parent and step.table is not table and index.traits(step.table).name
    ]
    yield [
        f"{_things(table)} per month"
        for table in tables
        for date in index.traits(table).dates[:1]
        if not isinstance(date, Field) or date.column.kind is Kind.TIME
    ]
    yield [
        f"average {column_name(column)} of {_things(table)}"
        for table in tables
        for column in filter(index.traits(table).is_quantity, table.columns)
    ]


def _is_detail(index: SchemaIndex, table: Table) -> bool:
    """Links and order lines are seldom what people ask about first."""
    traits = index.traits(table)
    return traits.is_link or (len(traits.references) > 1 and not traits.dates and not traits.name)


def _things(table: Table) -> str:
    return plural(thing(table))
