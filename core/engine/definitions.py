"""From "big deal means amount over 50k" to a setting."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum, auto
from itertools import product

from core.config import FilterConfig, MeasureConfig, WarehouseConfig
from core.engine.about.subjects import main_entities
from core.engine.glossary import Glossary, full_name, name_key, things_name
from core.engine.opinion import Option
from core.engine.speaker import condition_in_words, in_words
from core.errors import SqlizerError
from core.ir.clock import DAY_SECONDS, bind_clock
from core.ir.query import CalendarUnit, Compare, Constant, During, Field, Now, Predicate, Query
from core.ir.schema import Table
from core.ir.walk import conjunction, conjuncts
from core.linking.cues import Sign, find_cues
from core.semantics.formulas.write import UnwritableError, Writer
from core.semantics.model import Attribute, Entity, Segment, SemanticModel
from core.semantics.standing.scales import Scaler
from core.sql.kinds import has_aggregate
from core.synthesis.direct.plan import Plan
from core.text.tokens import tokenize

_LATER = timedelta(days=437)  # in another week, month, quarter and year
_UNITS: tuple[CalendarUnit, ...] = ("day", "week", "month", "quarter", "year")
_FORMULA = re.compile(r"\b(?:sum|avg|min|max|count|median)\s*\(", re.IGNORECASE)
_OPTIONS_TRIED, _TABLES_TRIED = 3, 3
_COMPARING = (Sign.ABOVE, Sign.BELOW)
_AGGREGATING = (Sign.COUNT, Sign.MUCH, Sign.AVERAGE, Sign.MEDIAN, Sign.SHARE)


class NotUnderstoodError(SqlizerError):
    """Its message is for the person who proposed the definition."""


class DefinitionKind(StrEnum):
    WORD = auto()
    FILTER = auto()
    MEASURE = auto()


@dataclass(frozen=True, kw_only=True)
class Definition:
    """Plain data, so that it can be stored as JSON."""

    kind: DefinitionKind
    name: str
    target: str  # a table, or for a word also a column
    meaning: str  # in English, for the curator to judge
    sql: str = ""
    where: str = ""
    date: str = ""
    is_balance: bool = False
    description: str = ""


def with_definitions(config: WarehouseConfig, definitions: Sequence[Definition]) -> WarehouseConfig:
    """What the settings themselves define wins."""
    synonyms, filters, measures = dict(config.synonyms), list(config.filters), list(config.measures)
    for each in (each for each in definitions if not is_defined_in(config, each.name)):
        name, table, date, about = each.name, each.target, each.date or None, each.description
        if each.kind == DefinitionKind.WORD:
            synonyms[table] = (*synonyms.get(table, ()), name)
        elif each.kind == DefinitionKind.FILTER:
            filters.append(FilterConfig(name, table, each.sql, date=date, description=about))
        else:
            where = each.where or None
            measures.append(
                MeasureConfig(name, table, each.sql, (), where, date, balance=each.is_balance, description=about)
            )
    return replace(config, synonyms=synonyms, filters=tuple(filters), measures=tuple(measures))


def is_defined_in(config: WarehouseConfig, name: str) -> bool:
    stated: list[MeasureConfig | FilterConfig] = [*config.measures, *config.filters]
    names = [
        *(word for words in config.synonyms.values() for word in words),
        *(n for d in stated for n in (d.name, *d.synonyms)),
    ]
    return name_key(name) in map(name_key, names)


@dataclass(frozen=True)
class Definer:
    glossary: Glossary
    dialect: str
    now: datetime
    read: Callable[[str, datetime], Sequence[Option]]

    @property
    def _model(self) -> SemanticModel:
        return self.glossary.model

    def define(self, name: str, meaning: str) -> Definition:
        """Raises NotUnderstoodError."""
        for named in self.glossary.find(meaning)[:1]:
            if isinstance(named, Entity):
                things = things_name(self._model, named.table)
                return Definition(kind=DefinitionKind.WORD, name=name, target=named.table.id, meaning=things)
            if isinstance(named, Attribute):
                words = full_name(self._model, named.column)
                return Definition(kind=DefinitionKind.WORD, name=name, target=named.column.id, meaning=words)
            if isinstance(named, Segment):
                return self._written(name, Query(named.table, (), named.predicate), named.time)
            return self._written(
                name, Query(named.table, (named.expression,), named.where), named.time, named.is_balance
            )
        if _FORMULA.search(meaning):
            return self._formula(name, meaning)
        return self._read(name, meaning)

    def _read(self, name: str, meaning: str) -> Definition:
        signs = {cue.sign for _, cue in find_cues([token.norm for token in tokenize(meaning)])}
        is_a_total = Sign.SUM in signs and " of " in meaning  # "total over 500" names a column
        is_a_condition = not (signs.isdisjoint(_COMPARING) or is_a_total) and signs.isdisjoint(_AGGREGATING)
        table = self._table_in(name)
        likely = (
            [table] if table else [each.table for each in main_entities(self._model)[:_TABLES_TRIED] if is_a_condition]
        )
        things = [] if self._table_in(meaning) else [things_name(self._model, each) for each in likely]
        texts = [f"{each} {link} {meaning}" for each in things for link in ("with", "that are")]
        unknown: tuple[str, ...] = ()
        for text in (*texts, meaning):
            for at, option in enumerate(self.read(text, self.now)[:_OPTIONS_TRIED]):
                if option.is_partial or option.lacks_a_value or option.ignored_words():
                    unknown = unknown or (option.ignored_words() if text == meaning and not at else ())
                elif (query := self._essence(option, table, is_a_condition)) is not None:
                    return self._from_reading(name, text, at, query, option)
        problem = (
            f"I did not understand {', '.join(f'“{word}”' for word in unknown)}" if unknown else "I could not read that"
        )
        raise NotUnderstoodError(
            f"{problem}. A definition names a table, a column, a condition or one figure, "
            "as in “clients means customers” or “big order means amount over 500”."
        )

    def _table_in(self, phrase: str) -> Table | None:
        key = name_key(phrase)
        runs = (key[start:end] for start in range(len(key)) for end in range(len(key), start, -1))
        found = (each for run in runs for each in self.glossary.exactly(run) if isinstance(each, Entity))
        return next((each.table for each in found), None)

    def _essence(self, option: Option, table: Table | None, is_a_condition: bool) -> Query | None:
        """One figure with its rows, or only a condition."""
        query = option.query
        if query.group_by or query.having or query.limit or query.overall or query.table not in self._model.entities:
            return None
        if len(query.select) == 1 and has_aggregate(query.select[0]) and not is_a_condition:
            return Query(query.table, query.select, query.where)
        unsaid = (
            [part for test in option.origin.defaults for part in conjuncts(test.predicate)]
            if isinstance(option.origin, Plan)
            else []
        )
        where = conjunction([each for each in conjuncts(query.where) if each not in unsaid])
        return Query(query.table, (), where) if where and table in (None, query.table) else None

    def _from_reading(self, name: str, text: str, place: int, query: Query, option: Option) -> Definition:
        """A period such as "the last 30 days" must go on moving."""
        later = self.now + _LATER
        theirs = [each.query.where for each in self.read(text, later)[place : place + 1]]
        moved = [each for where in theirs for each in conjuncts(where) if isinstance(each, During)]
        parts = [part for each in conjuncts(query.where) for part in self._moving(each, moved, later)]
        scaled = Scaler(self._model, as_stored=False).apply(replace(query, where=conjunction(parts)))
        plan = option.origin if isinstance(option.origin, Plan) else None
        measure = next((each.measure for each in plan.figures), None) if plan else None
        if plan and plan.is_balance:
            raise NotUnderstoodError(
                "That figure is a balance on a date. Define it in sqlizer.toml, with balance = true."
            )
        words = self._in_words(replace(query, where=conjunction(parts)))
        return replace(self._written(name, scaled, measure.time if measure else None), meaning=words)

    def _moving(self, condition: Predicate, moved: Sequence[During], later: datetime) -> Iterator[Predicate]:
        twin = next((each for each in moved if isinstance(condition, During) and each.time == condition.time), None)
        if not isinstance(condition, During) or not isinstance(condition.time, Field) or twin == condition:
            yield condition
            return
        if condition.start:
            yield Compare(">=", condition.time, self._clock(condition.start, twin.start if twin else None, later))
        if condition.end:
            yield Compare("<", condition.time, self._clock(condition.end, twin.end if twin else None, later))

    def _clock(self, bound: datetime, later_bound: datetime | None, later: datetime) -> Now:
        def at(clock: Now, moment: datetime) -> object:
            constant: object = bind_clock(clock, moment, self._model.calendar.week_start)
            return constant.value if isinstance(constant, Constant) else None

        for unit, in_months in product(_UNITS, (False, True)):
            start = at(Now(unit), self.now)
            assert isinstance(start, datetime)
            months = (bound.year - start.year) * 12 + bound.month - start.month if in_months else 0
            shifted = at(Now(unit, months), self.now)
            assert isinstance(shifted, datetime)
            clock = Now(unit, months, (bound - shifted).days * DAY_SECONDS)
            if (at(clock, self.now), at(clock, later)) == (bound, later_bound):
                return clock
        raise NotUnderstoodError(
            "I cannot keep that period moving with the clock. Try one such as “in the last 30 days”."
        )

    def _written(self, name: str, query: Query, time: Field | None, is_balance: bool = False) -> Definition:
        writer = Writer(self._model.catalog, self.dialect)
        try:
            condition, date = writer.condition(query.where) if query.where else "", writer.column(time) if time else ""
            base = Definition(
                kind=DefinitionKind.FILTER,
                name=name,
                target=query.table.id,
                meaning=self._in_words(query),
                sql=condition,
                date=date,
            )
            if not query.select:
                return base
            return replace(
                base,
                kind=DefinitionKind.MEASURE,
                sql=writer.value(query.select[0]),
                where=condition,
                is_balance=is_balance,
            )
        except UnwritableError:
            raise NotUnderstoodError(
                "That is more than one formula can say. A curator can give the SQL of a whole question."
            ) from None

    def _in_words(self, query: Query) -> str:
        rows = things_name(self._model, query.table)
        rows += f" where {condition_in_words(self._model, query.table, query.where)}" if query.where else ""
        return f"{in_words(self._model, query.table, query.select[0])}, over {rows}" if query.select else rows

    def _formula(self, name: str, sql: str) -> Definition:
        """It is about the table that has most of the columns that it names."""
        words = set(re.findall(r"\w+", sql.casefold()))

        def fit(entity: Entity) -> tuple[int, float]:
            names = [entity.table.name, *(column.name for column in entity.table.columns)]
            return sum(each.casefold() in words for each in names), entity.prominence

        table = max(self._model.entities.values(), key=fit).table
        meaning = f"{sql}, over {things_name(self._model, table)}"
        return Definition(kind=DefinitionKind.MEASURE, name=name, target=table.id, meaning=meaning, sql=sql)
