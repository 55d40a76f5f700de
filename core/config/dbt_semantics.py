"""dbt's semantic models and metrics, in one shape for manifests and schema files of every release."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from core.config.dbt_values import Entry, entries, entry, is_disabled, is_set, listed, text, unquoted


@dataclass(frozen=True)
class DbtElement:
    """An entity or a dimension."""

    name: str
    type: str
    expr: str
    label: str = ""
    description: str = ""
    is_validity: bool = False


@dataclass(frozen=True)
class DbtMeasure:
    name: str
    model: str  # the semantic model's name
    agg: str
    expr: str
    time: str = ""  # a dimension's name
    percentile: str = ""
    is_discrete: bool = False
    balance_time: str = ""  # a dimension over which it does not add up
    balance_choice: str = "max"
    balance_per: tuple[str, ...] = ()  # entities
    label: str = ""
    description: str = ""


@dataclass(frozen=True)
class DbtSemanticModel:
    name: str
    target: str  # a ref(), or the relation's name
    time: str = ""
    primary_entity: str = ""
    description: str = ""
    entities: tuple[DbtElement, ...] = ()
    dimensions: tuple[DbtElement, ...] = ()
    measures: tuple[DbtMeasure, ...] = ()


@dataclass(frozen=True)
class DbtInput:
    """A metric or a measure, as another metric uses it."""

    name: str
    alias: str = ""
    filters: tuple[str, ...] = ()
    offset: str = ""  # "1 month"
    offset_to_grain: str = ""


@dataclass(frozen=True)
class DbtMetric:
    name: str
    type: str
    label: str = ""
    description: str = ""
    filters: tuple[str, ...] = ()
    measure: DbtInput | DbtMeasure | None = None  # named, or in the newer format given in place
    fill_nulls_with: str = ""
    expr: str = ""
    inputs: tuple[DbtInput, ...] = ()
    window: str = ""  # "30 days"
    grain_to_date: str = ""


@dataclass
class DbtSemantics:
    models: dict[str, DbtSemanticModel] = field(default_factory=dict)
    metrics: dict[str, DbtMetric] = field(default_factory=dict)
    saved_queries: list[str] = field(default_factory=list)

    def add(self, document: Mapping[str, object]) -> int:
        """Takes a manifest or one YAML document, and returns how much it held."""
        models = [each for each in entries(document.get("semantic_models")) if not is_disabled(each)]
        metrics = [_metric(each) for each in entries(document.get("metrics")) if not is_disabled(each)]
        found = list(map(_semantic_model, models))
        for written in models:
            wanted = (each for each in entries(written.get("measures")) if is_set(each.get("create_metric")))
            metrics[:0] = (
                _metric({**each, "type": "simple", "agg": None, "measure": each.get("name")}) for each in wanted
            )
        for owner in entries(document.get("models")):
            if model := _model_in_place(owner):
                found.append(model)
                metrics += (_metric(each, model.name) for each in entries(owner.get("metrics")))
        self.models |= {model.name: model for model in found}
        self.metrics |= {metric.name: metric for metric in metrics}
        self.saved_queries += (text(each.get("name")) for each in entries(document.get("saved_queries")))
        return len(found) + len(metrics)


def _semantic_model(written: Entry) -> DbtSemanticModel:
    name, relation = text(written.get("name")), entry(written.get("node_relation"))
    return DbtSemanticModel(
        name,
        ".".join(filter(None, map(text, map(relation.get, ("schema_name", "alias"))))) or text(written.get("model")),
        text(entry(written.get("defaults")).get("agg_time_dimension")),
        text(written.get("primary_entity")),
        _prose(written.get("description")),
        tuple(map(_element, entries(written.get("entities")))),
        tuple(map(_element, entries(written.get("dimensions")))),
        tuple(_measure(each, name) for each in entries(written.get("measures"))),
    )


def _model_in_place(owner: Entry) -> DbtSemanticModel | None:
    """From dbt 1.12, a model's own entry may describe it, and its columns their entities and dimensions."""
    marker = owner.get("semantic_model")
    if not (is_set(marker) or (isinstance(marker, dict) and text(marker.get("enabled")).lower() != "false")):
        return None
    derived = entry(owner.get("derived_semantics"))
    return DbtSemanticModel(
        text(entry(marker).get("name") or owner.get("name")),
        f"ref('{text(owner.get('name'))}')",
        text(owner.get("agg_time_dimension")),
        text(owner.get("primary_entity")),
        entities=(*_on_columns(owner, "entity"), *map(_element, entries(derived.get("entities")))),
        dimensions=(*_on_columns(owner, "dimension"), *map(_element, entries(derived.get("dimensions")))),
    )


def _on_columns(owner: Entry, key: str) -> Iterator[DbtElement]:
    for column in entries(owner.get("columns")):
        if written := column.get(key):
            own = written if isinstance(written, dict) else {"type": written}
            yield _element({"name": column.get("name"), **own, "expr": column.get("name")})


def _element(written: Entry) -> DbtElement:
    name = unquoted(written.get("name"))
    return DbtElement(
        name,
        text(written.get("type")).lower(),
        text(written.get("expr")) or name,
        text(written.get("label")),
        _prose(written.get("description")),
        bool(entry(written.get("type_params")).get("validity_params") or written.get("validity_params")),
    )


def _measure(written: Entry, model: str) -> DbtMeasure:
    name, balance = text(written.get("name")), entry(written.get("non_additive_dimension"))
    parameters = written | entry(written.get("agg_params"))
    return DbtMeasure(
        name,
        model,
        text(written.get("agg")).lower(),
        text(written.get("expr")) or name,
        text(written.get("agg_time_dimension")),
        text(parameters.get("percentile")),
        is_set(parameters.get("use_discrete_percentile")) or parameters.get("percentile_type") == "discrete",
        text(balance.get("name")),
        text(balance.get("window_choice") or balance.get("window_agg")).lower() or "min",  # dbt's own default
        tuple(map(text, listed(balance.get("window_groupings") or balance.get("group_by")))),
        text(written.get("label")),
        _prose(written.get("description")),
    )


def _metric(written: Entry, model: str = "") -> DbtMetric:
    parameters = written | entry(written.get("type_params"))
    parameters |= {key: value for key, value in entry(parameters.get("cumulative_type_params")).items() if value}
    metric = DbtMetric(
        text(written.get("name")),
        text(written.get("type")).lower(),
        text(written.get("label")),
        _prose(written.get("description")),
        _filters(written.get("filter")),
        _measure_of(parameters, model),
        text(entry(parameters.get("measure")).get("fill_nulls_with", parameters.get("fill_nulls_with"))),
        text(parameters.get("expr")),
        tuple(map(_input, listed(parameters.get("metrics") or parameters.get("input_metrics")))),
        _length(parameters.get("window")),
        text(parameters.get("grain_to_date")).lower(),
    )
    if metric.type == "ratio":
        sides = (replace(_input(parameters.get(side)), alias=side) for side in ("numerator", "denominator"))
        return replace(metric, expr="numerator / denominator", inputs=tuple(sides))
    if accumulated := parameters.get("metric") or parameters.get("input_metric"):
        return replace(metric, inputs=(_input(accumulated),))
    return metric


def _measure_of(parameters: Entry, model: str) -> DbtInput | DbtMeasure | None:
    own = parameters | entry(parameters.get("metric_aggregation_params"))
    if own.get("agg"):
        return _measure(
            own | {"expr": own.get("expr") or parameters.get("expr")}, text(own.get("semantic_model")) or model
        )
    return _input(parameters["measure"]) if parameters.get("measure") else None


def _input(written: object) -> DbtInput:
    if not isinstance(written, dict):
        return DbtInput(text(written))
    return DbtInput(
        text(written.get("name")),
        text(written.get("alias")),
        _filters(written.get("filter")),
        _length(written.get("offset_window")),
        text(written.get("offset_to_grain")).lower(),
    )


def _filters(written: object) -> tuple[str, ...]:
    if isinstance(written, dict):
        return _filters(written.get("where_filters") or written.get("where_sql_template"))
    if isinstance(written, list):
        return tuple(template for each in written for template in _filters(each))
    return (text(written),) if text(written) else ()


def _length(written: object) -> str:
    if isinstance(written, dict):
        return f"{text(written.get('count'))} {text(written.get('granularity'))}".lower()
    return text(written).lower()


def _prose(written: object) -> str:
    return "" if "{{" in text(written) else " ".join(text(written).split())
