"""dbt's expressions and filter templates, as formulas about one table."""

import re
from itertools import pairwise

from sqlglot import exp

from core.config.dbt_semantics import DbtElement, DbtSemanticModel
from core.ir.query import Step
from core.ir.schema import Table
from core.semantics.dbt.project import IDENTIFYING, Project, columns_named
from core.semantics.finder import MistakeError
from core.semantics.formulas.syntax import parse
from core.semantics.formulas.write import Writer

_CALL = re.compile(r"\{\{-?\s*(\w+)\s*\((.*?)\)\s*(?:\.grain\(\s*['\"](\w+)['\"]\s*\))?\s*-?\}\}", re.DOTALL)
_ENTITY_PATH = re.compile(r"entity_path\s*=\s*\[(.*?)\]", re.DOTALL)
_QUOTED = re.compile(r"""['"]([^'"]*)['"]""")
_GRAINS = ("day", "week", "month", "quarter", "year")
_METRIC_TIME = "metric_time"


class Templates:
    def __init__(self, project: Project, model: DbtSemanticModel, table: Table) -> None:
        self._project, self._model, self._table = project, model, table
        self.writer = Writer(project.catalog, project.dialect)

    def date(self, dimension: str) -> str:
        element = _named(self._model.dimensions, dimension)
        column = element and self._project.column_of(self._table, element)
        if column is None:
            raise MistakeError(f"its time dimension {dimension!r} is not a column of {self._table.id}.")
        return column.name

    def key(self, entity: str) -> str:
        element = _named(self._model.entities, entity)
        column = element and self._project.column_of(self._table, element)
        if column is None:
            raise MistakeError(f"its entity {entity!r} is not a column of {self._table.id}.")
        return column.name

    def condition(self, template: str, time: str) -> str:
        """`time` is the dimension that metric_time stands for."""
        sql = _CALL.sub(lambda call: self._called(call, time), template)
        if "{{" in sql or "{%" in sql:
            raise MistakeError("its filter holds Jinja other than Dimension, TimeDimension and Entity.")
        return f"({sql}\n)"  # it may end in a comment

    def _called(self, call: re.Match[str], time: str) -> str:
        if call[1] not in ("Dimension", "TimeDimension", "Entity"):
            raise MistakeError(f"its filter calls {call[1]}(), which sqlizer cannot import.")
        way = _ENTITY_PATH.search(call[2])
        name, *rest = _QUOTED.findall(_ENTITY_PATH.sub("", call[2])) or [""]
        names = [*(_QUOTED.findall(way[1]) if way else ()), *name.lower().split("__")]
        grain = (call[3] or next(iter(rest), "") or (names.pop() if names[1:] and names[-1] in _GRAINS else "")).lower()
        if "date_part" in call[2] or grain not in ("", *_GRAINS):
            raise MistakeError(f"its filter takes a part of {name} that sqlizer cannot import.")
        if names == [_METRIC_TIME]:
            value = self.writer.name(self.date(time))
        else:
            value = self._reached(names, is_entity=call[1] == "Entity")
        return f"date_trunc('{grain}', {value})" if grain not in ("", "day") else value

    def _reached(self, names: list[str], is_entity: bool) -> str:
        """Each name but the last is an entity, which leads to the model whose rows it identifies."""
        model, table, way = self._model, self._table, list[str]()
        for link, wanted in pairwise(names):
            own = _named(model.entities, link)
            is_own = link == model.primary_entity or (own is not None and own.type in (*IDENTIFYING, "natural"))
            if not (is_own and _has(model, wanted)):
                model, step = self._across(table, own, link, wanted)
                table, way = step.table, [*way, self.writer.step(step)]
        element = _named(model.entities if is_entity else model.dimensions, names[-1])
        if element is None:
            raise MistakeError(f"its filter names {'__'.join(names)}, which {model.name} does not define.")
        return self._qualified(element, table, way)

    def _across(self, table: Table, own: DbtElement | None, link: str, wanted: str) -> tuple[DbtSemanticModel, Step]:
        project = self._project
        source = own and project.column_of(table, own)
        for model, other_table, other in project.holders(link):
            ends = ((source,), (project.column_of(other_table, other),))
            steps = (Step(join, to_parent) for join in project.catalog.joins for to_parent in (True, False))
            step = next((step for step in steps if (step.source, step.target) == ends), None)
            if step and _has(model, wanted):
                return model, step
        raise MistakeError(f"its filter names {link}__{wanted}, to which no join leads from {table.id}.")

    def _qualified(self, element: DbtElement, table: Table, way: list[str]) -> str:
        prefix = "".join(f"{self.writer.name(step)}." for step in way)
        if column := self._project.column_of(table, element):
            return prefix + self.writer.name(column.name)
        node = parse(element.expr, self._project.dialect)
        for name in node.find_all(exp.Column):
            for found in columns_named(table, [name.name]):
                name.replace(exp.Var(this=prefix + self.writer.name(found.name)))
        return f"({node.sql(self._project.dialect)})"


def _named(elements: tuple[DbtElement, ...], name: str) -> DbtElement | None:
    return next((each for each in elements if each.name.lower() == name.lower()), None)


def _has(model: DbtSemanticModel, name: str) -> bool:
    return _named((*model.dimensions, *model.entities), name) is not None
