"""The semantic model as text for a language model."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property

from core.ir.clock import bind_clock
from core.ir.query import Aggregate, Field, Latest, Predicate, Query, Rows
from core.ir.schema import Column, Kind, Table
from core.ir.walk import walk
from core.llm.privacy import labels_of, may_leave
from core.semantics.model import Attribute, EntityKind, Measure, Role, RowRule, Segment, SemanticModel, Source
from core.semantics.standing.scales import Scaler
from core.sql.compose import map_queries
from core.sql.dialects import dialect_named
from core.sql.fingerprint import fingerprint
from core.sql.lift.times import spelling
from core.sql.render import UnsupportedQueryError, render
from core.text.identifiers import split_identifier

Definition = Measure | Segment

_LONGEST_DESCRIPTION = 200
_COUNT = Aggregate("count", Rows(()))
_ANY_DAY = datetime(2000, 1, 1)
_KINDS = {
    EntityKind.SNAPSHOT: "a snapshot for each date: never add up over dates",
    EntityKind.REPORT: "already aggregated",
    EntityKind.HISTORY: "history of changes",
    EntityKind.COPY: "a staging or backup copy: prefer another table",
    EntityKind.PLUMBING: "a loader's or framework's own",
}
_FORMATS = {"epoch_s": "epoch seconds", "epoch_ms": "epoch milliseconds"}


class Description:
    def __init__(self, model: SemanticModel, dialect: str, send_labels: bool) -> None:
        self.model, self.dialect, self.send_labels = model, dialect, send_labels
        self._parents = {join.child[0]: join for join in reversed([*model.relationships]) if len(join.child) == 1}

    @cached_property
    def columns(self) -> dict[Column, str]:
        """Those that hold anything."""
        used = (column for table in self.model.catalog.tables for column in table.columns)
        return {column: self._column(self.model.attributes[column]) for column in used if column.null_share < 1}

    @cached_property
    def headings(self) -> dict[Table, str]:
        return {table: "\n".join(self._heading(table)) for table in self.model.catalog.tables}

    @cached_property
    def digest(self) -> str:
        """Changes with anything that a prompt could say."""
        definitions: list[Definition] = [*self.model.measures, *self.model.segments]
        parts = [self.dialect, *self.headings.values(), *self.columns.values(), *self.calendar()]
        parts += [f"{each.names}{each.description}{fingerprint(query_of(each))}" for each in definitions]
        return hashlib.blake2b("\n".join(parts).encode(errors="replace"), digest_size=16).hexdigest()

    def table(self, table: Table, columns: list[Column]) -> str:
        return "\n".join([self.headings[table], "  " + "; ".join(self.columns[column] for column in columns)])

    def calendar(self) -> Iterator[str]:
        calendar = self.model.calendar
        yield f"Weeks start on {datetime(2024, 1, calendar.week_start):%A}."
        if calendar.fiscal_year_start != 1:
            month = datetime(2024, calendar.fiscal_year_start, 1)
            end = "ends" if calendar.fiscal_year_named_by_end else "starts"
            yield f"A fiscal year starts in {month:%B}, and has the number of the year it {end} in."

    def definition(self, definition: Definition, now: datetime) -> str:
        """Empty if it holds a stored value that may not leave."""
        query = query_of(definition)
        sql = self.sql(query, now) if definition.basis.source >= Source.PACK or self.may_leave(query) else ""
        if not sql:
            return ""
        body = sql if isinstance(definition, Measure) else sql[sql.index(" FROM ") + 1 :]
        notes = [f"dated by {definition.time.column.id}"] if definition.time else []
        notes += ["on the period's last date"] if isinstance(definition, Measure) and definition.is_balance else []
        notes += [plain(definition.description)] if definition.description else []
        return f"{' / '.join(map(plain, definition.names[:4]))}: {body}" + "".join(f" -- {note}" for note in notes)

    def sql(self, query: Query, now: datetime) -> str:
        """Over the stored numbers, and without the standing filters. Empty if this engine has no such SQL."""
        scaler = Scaler(self.model, as_stored=False)

        def scaled(part: Query) -> Query:
            return map_queries(scaler.apply(part), scaled)

        try:
            return render(bind_clock(scaled(query), now, self.model.calendar.week_start), self.dialect)
        except UnsupportedQueryError:
            return ""

    def may_leave(self, query: Query, said: str = "") -> bool:
        return may_leave(query, self.model, said, self.send_labels)

    def name(self, part: Table | Column) -> str:
        names = [part.schema, part.name] if isinstance(part, Table) else [part.name]
        dialect = dialect_named(self.dialect)
        return " ".join(".".join(dialect.identifier(name).sql(self.dialect) for name in names if name).split())

    def _heading(self, table: Table) -> Iterator[str]:
        entity = self.model.entities[table]
        facts = [*_other_names(entity.names, table.name), _KINDS.get(entity.kind), plain(entity.description)]
        if grain := entity.grain or table.key:
            facts.append(f"one row per {', '.join(map(self.name, grain))}")
        if entity.time:
            facts.append(
                f"usual date {self.name(entity.time.column) if not entity.time.path else entity.time.column.id}"
            )
        yield f"{self.name(table)}: {'; '.join(filter(None, facts))}"
        if rules := [self._rule(table, rule) for rule in entity.rules if not rule.is_idle]:
            yield f"  Left out for you: {'; '.join(rules)}"
        for join in self.model.relationships:
            if join.child[0].table is table and len(join.child) > 1:
                child, parent = (", ".join(map(self.name, side)) for side in (join.child, join.parent))
                yield f"  ({child}) -> {self.name(join.parent[0].table)} ({parent})"

    def _rule(self, table: Table, rule: RowRule) -> str:
        if isinstance(rule.keep, Latest):
            return f"all but the latest row of each {', '.join(map(self.name, rule.keep.key))}"
        return f"{rule.exclusion.value} rows ({self._condition(table, rule.keep)})"

    def _condition(self, table: Table, keep: Predicate) -> str:
        query = Query(table, (_COUNT,), keep)
        sql = self.sql(query, _ANY_DAY) if self.may_leave(query) and bind_clock(keep, _ANY_DAY) == keep else ""
        if sql and " JOIN " not in sql:
            return f"kept: {sql.partition(' WHERE ')[2]}"
        return "by " + ", ".join(dict.fromkeys(node.column.name for node in walk(keep) if isinstance(node, Field)))

    def _column(self, attribute: Attribute) -> str:
        column = attribute.column
        words = [self.name(column)]
        if join := self._parents.get(column):
            return f"{words[0]} -> {self.name(join.parent[0].table)}.{self.name(join.parent[0])}"
        if attribute.role is Role.PLUMBING:
            return words[0]
        labels = labels_of(column, self.model) if self.send_labels and not attribute.truth else ()
        if attribute.truth:
            words.append("/".join(map(_literal, attribute.truth)))
        elif labels:
            words.append(f"in ({', '.join(_label(value, attribute) for value in labels)})")
        elif column not in column.table.key or column.kind is Kind.TIME:
            words.append(self._type(column))
        facts = [*_figure(attribute), plain(attribute.description)]
        if (basis := attribute.bases.get("names")) and basis.source >= Source.PACK:
            facts = [*_other_names(attribute.names, column.name), *facts]
        facts += [f"missing is {_literal(each)}" for each in column.placeholders[:1]]
        return " ".join(words) + (f" [{text}]" if (text := ", ".join(filter(None, facts))) else "")

    def _type(self, column: Column) -> str:
        if column.kind is Kind.NUMBER:
            return ("int" if column.whole_numbers else "num") + (" as text" if column.stored_as_text else "")
        if column.kind is not Kind.TIME:
            return column.kind.value if column.kind is not Kind.OTHER else plain(column.declared_type.lower())
        kind, pattern = "timestamp" if column.has_time_of_day else "date", column.time_format
        if not pattern or pattern in _FORMATS:
            return _FORMATS.get(pattern or "", kind)
        read = None if pattern.startswith("%Y") else spelling("day", column, self.dialect)
        return f"{kind} stored as {pattern}" + (f", its day is {read.sql(self.dialect)}" if read else "")


def query_of(definition: Definition) -> Query:
    if isinstance(definition, Measure):
        return Query(definition.table, (definition.expression,), definition.where)
    return Query(definition.table, (_COUNT,), definition.predicate)


def plain(text: str) -> str:
    """On one line, and unable to open a code block."""
    return " ".join(text.replace("`", "'").split())[:_LONGEST_DESCRIPTION]


def _figure(attribute: Attribute) -> Iterator[str]:
    if attribute.scale != 1:
        yield f"divide by {attribute.scale}.0"
    if attribute.unit.percent or attribute.unit.fraction:
        yield "percent" if attribute.unit.percent else "fraction"
    if attribute.currency:
        yield f"in the currency of {attribute.currency.column.name}"
    if attribute.is_balance:
        yield "a balance"
    if attribute.once_per:
        yield f"repeated on all rows of one {', '.join(column.name for column in attribute.once_per)}"


def _other_names(names: tuple[str, ...], written: str) -> list[str]:
    others = [plain(name) for name in names if name.replace(" ", "") not in "".join(split_identifier(written))]
    return [f"also called {' / '.join(others[:4])}"] if others else []


def _label(value: str | int | float | bool, attribute: Attribute) -> str:
    names = attribute.value_names.get(value, ())
    is_a_code = not isinstance(value, str) or len(value) <= len("ABC")
    return _literal(value) + (f" = {plain(names[0])}" if names and is_a_code else "")


def _literal(value: object) -> str:
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value).lower()
