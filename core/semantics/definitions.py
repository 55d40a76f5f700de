"""Named measures and filters. One may use another by its name."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from core.catalog.glossary import NamedFilter, NamedMeasure
from core.config import FilterConfig, MeasureConfig
from core.ir import query as q
from core.ir.clock import needs_clock
from core.ir.schema import Column, Kind, Table
from core.ir.walk import Node, children
from core.semantics.figures import as_subquery, filtered_expression
from core.semantics.finder import MistakeError
from core.semantics.formulas.read import Formulas
from core.semantics.formulas.syntax import is_aggregate, names_outside_aggregates, parse
from core.semantics.model import Measure, Segment
from core.semantics.stating import Stating, first_that_fits, spoken, unit
from core.semantics.timing import has_own_timing

_PRIVATE = "_"  # starts the name of a definition that only other formulas use


def state_definitions(stating: Stating) -> None:
    definitions = _Definitions(stating)
    for written_filter in stating.meanings.filters:
        with _reporting(stating, f"filters.{written_filter.name}"):
            segment = definitions.segment(written_filter)
            if not written_filter.name.startswith(_PRIVATE):
                _add_segment(stating, written_filter, segment)
    for written_measure in stating.meanings.measures:
        with _reporting(stating, f"measures.{written_measure.name}"):
            measure = definitions.measure(written_measure)
            if not written_measure.name.startswith(_PRIVATE):
                _add_measure(stating, written_measure, measure)


def _add_segment(stating: Stating, written: FilterConfig, segment: Segment) -> None:
    stating.draft.segments.append(segment)
    if not (stating.is_pack or segment.is_default or needs_clock(segment.predicate)):
        names = (written.name, *written.synonyms)
        stating.draft.catalog.filters.append(NamedFilter(names, segment.table, segment.predicate))


def _add_measure(stating: Stating, written: MeasureConfig, measure: Measure) -> None:
    stating.draft.measures.append(measure)
    expression = filtered_expression(measure)
    # The catalog's measures are plain formulas, with no clock, balance or parts.
    if not (
        stating.is_pack
        or measure.is_balance
        or measure.is_current
        or measure.parts
        or has_own_timing(measure)
        or needs_clock(expression)
    ):
        stating.draft.catalog.measures.append(
            NamedMeasure((written.name, *written.synonyms), measure.table, expression)
        )


class _KeyMistakeError(MistakeError):
    def __init__(self, key: str, mistake: MistakeError) -> None:
        super().__init__(str(mistake))
        self.key = key


@contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except MistakeError as mistake:
        raise _KeyMistakeError(key, mistake) from None


@contextmanager
def _reporting(stating: Stating, key: str) -> Iterator[None]:
    with stating.setting(key):
        try:
            yield
        except _KeyMistakeError as mistake:
            stating.leave_out(f"{key}.{mistake.key}", mistake)


class _Definitions:
    def __init__(self, stating: Stating) -> None:
        self._stating = stating
        self._measures: dict[MeasureConfig, Measure] = {}
        self._segments: dict[FilterConfig, Segment] = {}
        self._under_way: list[MeasureConfig | FilterConfig] = []

    def segment(self, written: FilterConfig) -> Segment:
        if written not in self._segments:
            with self._reading(written):
                self._segments[written] = self._segment(written)
        return self._segments[written]

    def measure(self, written: MeasureConfig) -> Measure:
        if written not in self._measures:
            try:
                with self._reading(written):
                    self._measures[written] = self._measure(written)
            except MistakeError:
                if written.otherwise is None:
                    raise
                self._measures[written] = self.measure(written.otherwise)
        return self._measures[written]

    @contextmanager
    def _reading(self, written: MeasureConfig | FilterConfig) -> Iterator[None]:
        if written in self._under_way:
            circle = [each.name for each in self._under_way[self._under_way.index(written) :]]
            raise MistakeError(f"this is defined by itself: {' uses '.join([*circle, written.name])}.")
        self._under_way.append(written)
        try:
            yield
        finally:
            self._under_way.pop()

    def _formulas(self, table: Table) -> Formulas:
        return replace(self._stating.formulas(table), segment=self._segment_named)

    def _condition(self, table: Table, sql: str) -> q.Predicate:
        predicate = self._formulas(table).condition(sql)
        if self._stating.is_pack and self._is_foreign(predicate):
            raise MistakeError("this warehouse stores other values than usual.")
        return predicate

    def _is_foreign(self, predicate: q.Predicate) -> bool:
        """Whether it asks for text that is not stored, in a column whose usual values are not known to be in use."""
        match predicate:
            case q.And():
                return any(map(self._is_foreign, predicate.parts))
            case q.Or():
                return all(map(self._is_foreign, predicate.parts))
            case q.Compare("=", subject, q.Constant(value)):
                return self._is_foreign(q.OneOf(subject, (value,)))
            case q.OneOf(q.Field(column=column), values) if column.kind is Kind.TEXT and column.all_values_known:
                known = {*column.values, *self._stating.draft.attributes[column].value_names}
                return bool(column.values) and known.isdisjoint(values)
        return False

    def _segment(self, written: FilterConfig) -> Segment:
        stating = self._stating
        with _at("table"):
            table = stating.finder.table(written.table)
        with _at("sql"):
            predicate = first_that_fits(written.sql, lambda sql: self._condition(table, sql))
        try:
            with _at("date"):
                time = stating.date(table, written.date) if written.date else None
        except MistakeError:
            if not stating.is_pack:
                raise
            time = None
        names = spoken((written.name, *written.synonyms))
        return Segment(names, table, predicate, stating.basis, time, written.description, is_default=written.default)

    def _measure(self, written: MeasureConfig) -> Measure:
        stating = self._stating
        with _at("table"):
            table = stating.finder.table(written.table) if written.table else None
        with _at("sql"):
            measure = first_that_fits(written.sql, lambda sql: self._figure(written, table, sql))
        with _at("unit"):
            measure = replace(measure, unit=unit(written.unit, written.currency))
        if not written.where:
            return measure
        with _at("where"):
            if measure.parts:
                raise MistakeError(f"{measure.parts[0].names[0]} has a table or date of its own. Filter it there.")
            return replace(
                measure, where=first_that_fits(written.where, lambda sql: self._condition(measure.table, sql))
            )

    def _figure(self, written: MeasureConfig, table: Table | None, sql: str) -> Measure:
        """Measures of the same rows become part of the formula. Any other is worked out on its own."""
        stating = self._stating
        node = parse(sql, stating.dialect)
        used = {name: found for name in names_outside_aggregates(node) if (found := self._measure_named(name))}
        # A formula that only combines measures is about the rows of its first.
        first = None if any(map(is_aggregate, node.walk())) else _first_of(list(used.values()), table)
        table = first.table if first else table
        if table is None:
            raise MistakeError("expected a table, or a formula over other measures' names.")
        own = self._timed(written, table, first)
        usual = stating.draft.entities[table].time

        def is_apart(other: Measure) -> bool:
            takes_date = written.date and other.time is None
            has_own_date = (other.time or usual) != (own.time or usual) and not takes_date
            # A window or an offset that is written here is laid over the measures used.
            timing = _timing(
                replace(other, window=other.window or written.window, offset=other.offset or written.offset)
            )
            return other.table is not table or has_own_date or timing != _timing(own)

        def stands_for(name: str) -> q.Expression | None:
            other = used.get(name)
            if other is None:
                return None
            return as_subquery(other) if is_apart(other) else filtered_expression(other)

        parts = [part for other in used.values() for part in ((other,) if is_apart(other) else other.parts)]
        if parts and (written.window or written.offset):
            raise MistakeError(
                f"{parts[0].names[0]} has a table or date of its own, so no window or offset can cover it."
            )
        expression = replace(self._formulas(table), measure=stands_for).figure(sql)
        if stating.is_pack and (empty := _empty_columns(expression)):
            raise MistakeError(f"{empty[0].id} is empty.")
        return replace(
            own,
            expression=expression,
            is_current=written.date is False or any(other.is_current for other in used.values()),
            parts=tuple(dict.fromkeys(parts)),
        )

    def _timed(self, written: MeasureConfig, table: Table, first: Measure | None) -> Measure:
        """All but its formula. What it does not say about time, it takes from the `first` measure that it uses."""
        stating = self._stating
        first = first or Measure((), table, q.Constant(0), stating.basis)
        return Measure(
            spoken((written.name, *written.synonyms)),
            table,
            first.expression,
            stating.basis,
            time=stating.date(table, written.date) if written.date else first.time,
            is_balance=written.balance or first.is_balance,
            description=written.description,
            is_opening=written.opening or first.is_opening,
            balance_per=tuple(stating.finder.column_of(table, name) for name in written.balance_per)
            or first.balance_per,
            window=written.window or first.window,
            offset=written.offset or first.offset,
        )

    def _measure_named(self, name: str) -> Measure | None:
        for written in self._stating.meanings.measures:
            if _is_named(written, name) and written is not self._under_way[-1]:
                with _using(written.name):
                    return self.measure(written)
        wanted = spoken([name])[0]
        earlier = (each for each in reversed(self._stating.draft.measures) if wanted in each.names)
        return None if self._stating.is_pack else next(earlier, None)

    def _segment_named(self, table: Table, name: str) -> q.Predicate | None:
        finder = self._stating.finder
        for written in self._stating.meanings.filters:
            is_candidate = _is_named(written, name) and written is not self._under_way[-1]
            if is_candidate and finder.has_table(written.table) and finder.table(written.table) is table:
                with _using(written.name):
                    return self.segment(written).predicate
        wanted = spoken([name])[0]
        earlier = reversed(self._stating.draft.segments)
        return next((each.predicate for each in earlier if each.table is table and wanted in each.names), None)


@contextmanager
def _using(name: str) -> Iterator[None]:
    try:
        yield
    except MistakeError as mistake:
        raise MistakeError(f"it uses {name.lstrip(_PRIVATE)!r}, where {mistake}") from None


def _is_named(written: MeasureConfig | FilterConfig, name: str) -> bool:
    if written.name.startswith(_PRIVATE) or name.startswith(_PRIVATE):
        return written.name == name
    return spoken([name])[0] in spoken((written.name, *written.synonyms))


def _empty_columns(figure: Node) -> list[Column]:
    """Those that a figure is made of and that the loader never fills. A date may simply not have come yet."""
    if isinstance(figure, q.Field):
        column = figure.column
        return [column] if column.table.rows and column.null_share == 1 and column.kind is not Kind.TIME else []
    if isinstance(figure, q.Coalesce) and isinstance(figure.values[0], q.Field):
        return []
    inner = [figure.argument] if isinstance(figure, q.Aggregate) else children(figure)
    return [column for part in inner for column in _empty_columns(part)]


def _timing(measure: Measure) -> tuple[object, ...]:
    return measure.is_balance, measure.is_opening, measure.balance_per, measure.window, measure.offset


def _first_of(measures: list[Measure], table: Table | None) -> Measure | None:
    """Preferring one of the table named, and one that is about the very period asked for."""
    return min(measures, key=lambda each: (each.table is not table, has_own_timing(each)), default=None)
