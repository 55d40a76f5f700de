"""Run a model's definitions, and look for the mistakes that give a wrong answer in silence."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from difflib import get_close_matches
from enum import Enum

from core.errors import SqlizerError
from core.ir import query as q
from core.ir.schema import Column, Kind, Table
from core.ir.walk import Node, conjunction, conjuncts, map_paths, rewrite, walk
from core.semantics.figures import as_query, as_subquery
from core.semantics.formulas.scales import unscaled_columns
from core.semantics.infer.lexicon import spells, without
from core.semantics.model import Latest, Measure, Segment, SemanticModel, Source, Unit
from core.semantics.standing import settle
from core.semantics.timing import dates_of, on_balance_date
from core.sql.errors import UnsupportedQueryError
from core.sql.render import render
from core.text.identifiers import split_identifier

Rows = Sequence[Sequence[object]]

_ALL_ROWS = q.Aggregate("count", q.Rows(()))
_NEAR_ENOUGH = 0.8
_MOST_CURRENCIES = 8
# The detectors' word lists, with the rows that such a column tells apart.
_MARKERS = {
    "deleted": "deleted rows",
    "test": "test rows",
    "current": "old versions",
    "tool current": "old versions",
    "tool version end": "old versions",
    "live": "test rows",
}


class Verdict(Enum):
    OK = "ok"
    WARNING = "warning"
    FAULT = "fault"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    subject: str
    message: str = ""
    source: Source | None = None
    values: tuple[tuple[object, Unit], ...] = ()  # a measure's, one for each currency


class Checker:
    def __init__(self, model: SemanticModel, dialect: str, run: Callable[[str], Rows], now: datetime) -> None:
        self._model, self._dialect, self._run, self._now = model, dialect, run, now

    def findings(self, weakest: Source = Source.INFERENCE) -> Iterator[Finding]:
        model = self._model
        yield from (Finding(Verdict.FAULT, "settings", mistake) for mistake in model.catalog.mistakes)
        for measure in model.measures:
            if measure.basis.source >= weakest:
                subject = f"measure {measure.names[0]} ({measure.table.id})"
                yield from _guarded(subject, measure.basis.source, self._measure(measure))
        for segment in model.segments:
            if segment.basis.source >= weakest:
                subject = f"filter {segment.names[0]} ({segment.table.id})"
                yield from _guarded(subject, segment.basis.source, self._segment(segment))
        for table, entity in model.entities.items():
            if sources := [rule.basis.source for rule in entity.rules if rule.basis.source >= weakest]:
                yield from _guarded(f"table {table.id}", max(sources), self._rules(table))
        for column, attribute in model.attributes.items():
            if "value_names" in attribute.bases and attribute.bases["value_names"].source is Source.SETTINGS:
                named = q.OneOf(q.Field((), column), tuple(attribute.value_names))
                yield from _guarded(f"column {column.id}", Source.SETTINGS, self._unknown_values(named))
        yield from (Finding(Verdict.WARNING, "left out", warning) for warning in model.warnings)
        yield from _hidden_markers(model)

    def _rows(self, query: q.Query) -> Rows:
        return self._run(render(settle(query, self._model, now=self._now).query, self._dialect))

    def _count_as_stored(self, table: Table, where: q.Predicate | None = None) -> object:
        return self._run(render(q.Query(table, (_ALL_ROWS,), where), self._dialect))[0][0]

    def _measure(self, measure: Measure) -> Iterator[Finding]:
        query = self._as_of_now(measure)
        if currency := self._currency(measure):
            rows = self._rows(replace(query, select=(*query.select, currency), group_by=(currency,)))
            values = [(value, Unit(money=True, currency=str(code or "").upper())) for value, code in rows]
        else:
            values = [(self._rows(query)[0][0], measure.unit)]
        note = f"on its {'first' if measure.is_opening else 'last'} date" if measure.is_balance else ""
        if any(each.offset for each in (measure, *measure.parts)):
            values, note = [], "it runs, and has a value only for a period"
        yield Finding(Verdict.OK, "", note, values=tuple(values[:_MOST_CURRENCIES]))
        if measure.basis.source < Source.DBT:
            return
        yield from self._unknown_values(as_query(measure))
        for column in unscaled_columns(measure, self._model.attributes):
            scale = self._model.attributes[column].scale
            message = f"{column.id} holds {scale:,} times the spoken number, and the formula does not divide it."
            yield Finding(Verdict.WARNING, "", message)

    def _as_of_now(self, measure: Measure) -> q.Query:
        parts = {as_subquery(part): q.Subquery(self._as_of_now(part)) for part in measure.parts}
        query = rewrite(as_query(measure), lambda node: parts.get(node, node))
        time = measure.time or self._model.entities[measure.table].time
        if time is None:
            return query
        week_start = self._model.calendar.week_start
        dates = dates_of(measure, q.During(time, None, None), self._now, week_start) if measure.window else None
        balance = on_balance_date(measure, time, dates) if measure.is_balance else None
        return replace(query, where=conjunction([*conjuncts(query.where), *filter(None, (dates, balance))]))

    def _currency(self, measure: Measure) -> q.Field | None:
        fields = [node for node in walk(measure.expression) if isinstance(node, q.Field)]
        for field in fields if measure.unit.money and not measure.parts else []:
            if currency := self._model.attributes[field.column].currency:
                return map_paths(currency, field.path.__add__)
        return None

    def _segment(self, segment: Segment) -> Iterator[Finding]:
        counts = (replace(_ALL_ROWS, where=segment.predicate), _ALL_ROWS)
        matching, every = self._rows(q.Query(segment.table, counts))[0]
        yield Finding(Verdict.OK, "", f"{matching:,} of {every:,} rows")
        if segment.basis.source >= Source.DBT:
            yield from self._unknown_values(segment.predicate)

    def _rules(self, table: Table) -> Iterator[Finding]:
        kept, stored = self._rows(q.Query(table, (_ALL_ROWS,)))[0][0], self._count_as_stored(table)
        verdict = Verdict.FAULT if stored and not kept else Verdict.OK
        yield Finding(verdict, "", f"standing filters keep {kept:,} of {stored:,} rows")
        for rule in self._model.entities[table].rules:
            if rule.basis.source >= Source.DBT and not isinstance(rule.keep, Latest):
                yield from self._unknown_values(rule.keep)

    def _unknown_values(self, node: Node) -> Iterator[Finding]:
        """A value with no rows may be right. Beside one that is nearly the same, it is taken for a slip."""
        wanted = dict.fromkeys(_compared_texts(node))
        for column, text in wanted:
            if text in column.values or self._count_as_stored(column.table, q.OneOf(q.Field((), column), (text,))):
                continue
            stored = {str(value).casefold(): value for value in column.values if (column, value) not in wanted}
            message = f"no row has {text!r} in {column.id}."
            if near := get_close_matches(text.casefold(), stored, n=1, cutoff=_NEAR_ENOUGH):
                yield Finding(Verdict.FAULT, "", f"{message} Did you mean {stored[near[0]]!r}?")
            else:
                yield Finding(Verdict.WARNING, "", message)


def _guarded(subject: str, source: Source, findings: Iterator[Finding]) -> Iterator[Finding]:
    """A definition with a fault is not also reported as fine."""
    try:
        found = list(findings)
    except (SqlizerError, UnsupportedQueryError) as error:
        found = [Finding(Verdict.FAULT, "", f"it does not run: {error}")]
    has_fault = any(each.verdict is Verdict.FAULT for each in found)
    kept = (each for each in found if not (has_fault and each.verdict is Verdict.OK))
    return (replace(each, subject=subject, source=source) for each in kept)


def _compared_texts(node: Node) -> Iterator[tuple[Column, str]]:
    for part in walk(node):
        match part:
            case q.Compare("=" | "<>", q.Field(column=column), q.Constant(value)) | q.Compare(
                "=" | "<>", q.Constant(value), q.Field(column=column)
            ):
                values: tuple[q.Scalar, ...] = (value,)
            case q.OneOf(q.Field(column=column), values, any_case=False):
                pass
            case _:
                continue
        if column.kind is Kind.TEXT:
            yield from ((column, each) for each in values if isinstance(each, str))


def _hidden_markers(model: SemanticModel) -> Iterator[Finding]:
    tables = {table.id for table in model.catalog.tables}
    for omission in model.catalog.hidden:
        table, _, column = omission.name.rpartition(".")
        words = tuple(word.lower() for word in split_identifier(column))
        readings = (words, without(words, "filler"))
        lost = next((rows for name, rows in _MARKERS.items() if any(spells(each, name) for each in readings)), None)
        if table in tables and lost:
            message = f"it is hidden ({omission.reason.rstrip('.')}), so answers about {table} will include {lost}."
            yield Finding(Verdict.WARNING, f"column {omission.name}", message)
