"""What a dbt project says, in the format of the settings. What cannot be imported goes among the warnings."""

import re
from collections.abc import Iterator
from dataclasses import replace

from core.config import ColumnConfig, DbtModel, FilterConfig, MeasureConfig, RuleConfig, TableConfig
from core.config.dbt import DbtSnapshot
from core.config.dbt_semantics import DbtElement, DbtSemanticModel
from core.config.meanings import Meanings
from core.ir.schema import Kind, Table
from core.semantics.dbt.metrics import Metrics
from core.semantics.dbt.project import Project, columns_named
from core.semantics.draft import Draft
from core.semantics.finder import Finder, MistakeError
from core.semantics.formulas.syntax import as_condition, parse
from core.semantics.formulas.write import Writer
from core.semantics.model import Basis, Source
from core.semantics.stating import Stating, singular_name

_OLD_VERSION_PROMINENCE = 0.05


def dbt_meanings(draft: Draft, project: Project, finder: Finder) -> Stating:
    def leave_out(key: str, mistake: MistakeError) -> None:
        section, _, rest = key.partition(".")
        if not rest.startswith("_"):  # the metric that uses it is listed
            noun = {"measures": "metric", "filters": "dimension"}.get(section, section.removesuffix("s"))
            name = re.sub(r"\.(sql|where|date|table)$", "", rest)
            draft.warnings.append(f"dbt's {noun} {name}: {mistake}")

    tables: dict[str, TableConfig] = {}
    columns: dict[str, ColumnConfig] = {}
    filters: list[FilterConfig] = []
    for model in project.written.models:
        if table := project.table_of(model):
            tables[table.id] = _table(project, table, model)
            columns |= _columns(table, model)
    for semantic, table in project.semantic.values():
        tables[table.id] = _with_semantics(project, table, semantic, tables.get(table.id, TableConfig()))
        for dimension in semantic.dimensions:
            if column := project.column_of(table, dimension):
                columns[column.id] = _with_names(dimension, column.name, columns.get(column.id, ColumnConfig()))
            elif segment := _as_filter(project, table, dimension):
                filters.append(segment)
            else:
                leave_out(f"filters.{dimension.name}", MistakeError("it is computed, so only metrics' filters use it."))
    draft.warnings += (
        f"dbt's saved query {name}: these are not imported." for name in project.written.semantics.saved_queries
    )
    meanings = Meanings(
        tables=tables, columns=columns, filters=tuple(filters), measures=tuple(_measures(draft, project))
    )
    return Stating(draft, meanings, Basis(Source.DBT, "the dbt project"), finder, project.dialect, leave_out)


def _measures(draft: Draft, project: Project) -> Iterator[MeasureConfig]:
    metrics = Metrics(project)
    for metric in metrics.every_metric():
        try:
            yield from metrics.translate(metric)
        except MistakeError as mistake:
            draft.warnings.append(f"dbt's metric {metric.name}: {mistake}")


def _table(project: Project, table: Table, model: DbtModel) -> TableConfig:
    written = TableConfig(description=model.description)
    if model.family:
        latest = replace(written, names=(singular_name(model.family),))
        written = latest if model.is_latest else replace(written, prominence=_OLD_VERSION_PROMINENCE)
    if model.snapshot:
        grain = model.snapshot.key if columns_named(table, model.snapshot.key) else ()
        written = replace(written, grain=grain, keep=_current_rows(project, table, model.snapshot))
    return written


def _current_rows(project: Project, table: Table, snapshot: DbtSnapshot) -> dict[str, tuple[RuleConfig, ...]]:
    writer = Writer(project.catalog, project.dialect)
    end = writer.name(snapshot.valid_to)
    current = [f"{end} is null"]
    if day := re.search(r"\d{4}-\d\d-\d\d", snapshot.current_end):
        current.append(f"{end} >= '{day[0]}'")
    elif snapshot.current_end:
        current.append(f"{end} > now()")
    keep = {"old_version": (RuleConfig(" or ".join(current)),)}
    if columns_named(table, [snapshot.is_deleted]):
        keep["deleted"] = (RuleConfig(f"{writer.name(snapshot.is_deleted)} is not true"),)
    return dict(keep)


def _columns(table: Table, model: DbtModel) -> dict[str, ColumnConfig]:
    found = {}
    for name, description in model.columns.items():
        for column in columns_named(table, [name]):
            # An accepted value is known even while no row has it.
            accepted = model.accepted.get(name, ()) if column.kind is Kind.TEXT else ()
            values = {
                value: (value.replace("_", " ").lower(),) for value in accepted if value not in ("", *column.values)
            }
            if description or values:
                found[column.id] = ColumnConfig(description=description, values=values)
    for name in model.snapshot.bookkeeping if model.snapshot else ():
        found |= {column.id: ColumnConfig(role="plumbing") for column in columns_named(table, [name])}
    return found


def _with_semantics(project: Project, table: Table, model: DbtSemanticModel, written: TableConfig) -> TableConfig:
    times = (project.column_of(table, each) for each in model.dimensions if each.name == model.time)
    date = next((column.name for column in times if column), None)
    primary = [
        each.name for each in model.entities if each.type == "primary" and not each.name.endswith(("_id", "_key"))
    ]
    names = (*written.names, *map(singular_name, primary))
    return replace(written, date=date, names=names, description=written.description or model.description)


def _with_names(dimension: DbtElement, column: str, written: ColumnConfig) -> ColumnConfig:
    names = [name for name in (dimension.label, dimension.name) if name and name.lower() != column.lower()]
    return replace(written, names=(*written.names, *names), description=written.description or dimension.description)


def _as_filter(project: Project, table: Table, dimension: DbtElement) -> FilterConfig | None:
    """A dimension that is true or false names some of the rows."""
    try:
        node = as_condition(parse(dimension.expr, project.dialect).unnest())
    except MistakeError:
        return None
    if node is None:
        return None
    name = re.sub(r"^(is|was)_", "", dimension.name)
    synonyms = (dimension.label,) if dimension.label else ()
    return FilterConfig(name, table.id, node.sql(project.dialect), synonyms, description=dimension.description)
