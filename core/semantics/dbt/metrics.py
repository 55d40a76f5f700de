"""dbt's metrics, as measures in the format of the settings."""

import re
from collections.abc import Iterator
from dataclasses import replace

from core.config import MeasureConfig
from core.config.dbt_semantics import DbtInput, DbtMeasure, DbtMetric
from core.config.spans import Span, read_span
from core.semantics.dbt.project import Project
from core.semantics.dbt.templates import Templates
from core.semantics.finder import MistakeError

_AGGREGATES = {
    "sum": "sum({})",
    "min": "min({})",
    "max": "max({})",
    "average": "avg({})",
    "median": "median({})",
    "count": "count({})",
    "count_distinct": "count(distinct {})",
    "sum_boolean": "count(*) filter (where {})",
}
_DEEPEST = 20
_MOST_INPUTS = 200


class Metrics:
    def __init__(self, project: Project) -> None:
        semantics = project.written.semantics
        self._project, self._metrics = project, semantics.metrics
        self._measures = {each.name: each for model in semantics.models.values() for each in model.measures}
        self._inputs: list[MeasureConfig] = []
        self._uses: dict[str, int] = {}

    def every_metric(self) -> Iterator[DbtMetric]:
        """A measure that no metric uses is offered under its own name."""
        yield from self._metrics.values()
        used = {*self._metrics, *(metric.measure.name for metric in self._metrics.values() if metric.measure)}
        for name, measure in self._measures.items():
            if name not in used:
                yield DbtMetric(name, "simple", measure.label, measure.description, measure=measure)

    def translate(self, metric: DbtMetric) -> list[MeasureConfig]:
        """The metric, after the private measures that its formula uses."""
        self._inputs = []
        label = " ".join(re.sub(r"\(.*?\)", " ", metric.label).split())
        name, *others = dict.fromkeys(filter(None, (label, metric.name.replace("_", " ").strip())))
        measure = replace(self._metric(metric, (), 0), name=name, synonyms=tuple(others))
        return [*self._inputs, replace(measure, description=metric.description)]

    def _metric(self, metric: DbtMetric, filters: tuple[str, ...], depth: int) -> MeasureConfig:
        """Filters apply at every level below."""
        if depth > _DEEPEST or len(self._inputs) > _MOST_INPUTS:
            raise MistakeError("it is defined by itself, or by too many others.")
        filters = (*filters, *metric.filters)
        if metric.type == "simple":
            return self._simple(metric, filters)
        if metric.type in ("ratio", "derived"):
            return self._derived(metric, filters, depth)
        if metric.type == "cumulative":
            return self._cumulative(metric, filters, depth)
        raise MistakeError(f"sqlizer cannot import {metric.type or 'such'} metrics.")

    def _cumulative(self, metric: DbtMetric, filters: tuple[str, ...], depth: int) -> MeasureConfig:
        window = _span(metric.window or (f"{metric.grain_to_date} to date" if metric.grain_to_date else "all time"))
        if metric.measure or not metric.inputs:
            return replace(self._simple(metric, filters), window=window)
        return MeasureConfig("", "", self._input(metric.inputs[0], filters, depth), window=window)

    def _derived(self, metric: DbtMetric, filters: tuple[str, ...], depth: int) -> MeasureConfig:
        names = {(each.alias or each.name).lower(): self._input(each, filters, depth) for each in metric.inputs}
        sql = re.sub(r"'[^']*'|\b\w+\b(?!\s*\()", lambda word: names.get(word[0].lower(), word[0]), metric.expr)
        return MeasureConfig("", "", sql)

    def _input(self, used: DbtInput, filters: tuple[str, ...], depth: int) -> str:
        if used.name not in self._metrics:
            raise MistakeError(f"it uses {used.name!r}, which the project does not define.")
        if used.offset_to_grain:
            raise MistakeError("sqlizer cannot import offset_to_grain.")
        measure = self._metric(self._metrics[used.name], (*filters, *used.filters), depth + 1)
        # Each use may have other filters. Underscores tell them apart, and are not spoken.
        self._uses[used.name] = self._uses.get(used.name, 0) + 1
        name = "_" * self._uses[used.name] + used.name
        self._inputs.append(replace(measure, name=name, offset=_span(used.offset) if used.offset else None))
        return name

    def _simple(self, metric: DbtMetric, filters: tuple[str, ...]) -> MeasureConfig:
        measure = metric.measure
        if isinstance(measure, DbtInput):
            filters, measure = (*filters, *measure.filters), self._measures.get(measure.name)
        if measure is None:
            raise MistakeError("its measure is not defined.")
        if measure.model not in self._project.semantic:
            raise MistakeError(f"the table of its semantic model, {measure.model}, is not in the warehouse, or hidden.")
        model, table = self._project.semantic[measure.model]
        templates, time = Templates(self._project, model, table), measure.time or model.time
        sql = _aggregate(measure)
        dimension = measure.balance_time or time
        return MeasureConfig(
            "",
            table.id,
            f"coalesce({sql}, {metric.fill_nulls_with})" if metric.fill_nulls_with else sql,
            where=" and ".join(templates.condition(each, time) for each in dict.fromkeys(filters)) or None,
            date=templates.date(dimension) if dimension else None,
            balance=bool(measure.balance_time),
            opening=bool(measure.balance_time) and measure.balance_choice == "min",
            balance_per=tuple(map(templates.key, measure.balance_per)),
        )


def _span(text: str) -> Span:
    span = read_span(text)
    if span is None:
        raise MistakeError(f"sqlizer cannot import a window of {text}.")
    return span


def _aggregate(measure: DbtMeasure) -> str:
    if measure.agg == "percentile" and not measure.is_discrete:
        return f"percentile({measure.expr}\n, {measure.percentile})"
    if measure.agg not in _AGGREGATES:
        raise MistakeError(f"sqlizer cannot import {'a discrete ' * measure.is_discrete}{measure.agg}.")
    return _AGGREGATES[measure.agg].format(f"{measure.expr}\n")  # it may end in a comment
