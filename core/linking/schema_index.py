"""A catalog's names as arrays, so that one hint is scored against all of them at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.catalog.catalog import Catalog
from core.catalog.glossary import NamedFilter, NamedMeasure
from core.ir.query import Step
from core.ir.schema import Join, Table
from core.linking.categories import Categories
from core.semantics.naming import REPEATED_WEIGHT, Name, column_names, table_names
from core.semantics.traits import TableTraits
from core.text.thesaurus import as_words
from core.text.vectors import Floats, WordVectors
from core.text.words import Vocabulary, WordPairs

_LONGEST_NAME = 6


class NameMatrix:
    """The names of several things, one row a name. A thing's names are adjacent."""

    def __init__(self, things: Sequence[Sequence[Name]], positions: dict[str, int]) -> None:
        names = [name for thing in things for name in thing]
        self.first_rows = np.cumsum([0] + [len(thing) for thing in things[:-1]])
        self.thing_of_row = np.repeat(np.arange(len(things)), [len(thing) for thing in things])
        width = min(_LONGEST_NAME, max(len(name.words) for name in names))
        self.words = np.zeros((width, len(names)), dtype=np.intp)
        weights = np.zeros((width, len(names)), dtype=np.float32)
        for row, name in enumerate(names):
            for place, word in enumerate(name.words[:width]):
                self.words[place, row] = positions[word]
                weights[place, row] = name.weights[place]
        self.shares = weights / np.maximum(weights.sum(axis=0), 1e-6)
        self.telling = ((weights > REPEATED_WEIGHT + 0.01) | (weights == weights.max(axis=0))).astype(np.float32)
        self.trust = np.array([name.trust for name in names], dtype=np.float32)

    def best(self, by_row: Floats) -> Floats:
        return np.maximum.reduceat(by_row * self.trust, self.first_rows)


class Focus:
    """The tables that one question is matched against: all of them, in a small warehouse."""

    def __init__(self, index: SchemaIndex, tables: Sequence[Table]) -> None:
        self.tables = list(tables)
        self.columns = [column for table in tables for column in table.columns]
        self.table_place = {table: place for place, table in enumerate(self.tables)}
        self.column_place = {column: place for place, column in enumerate(self.columns)}
        self.table_of_column = np.array([self.table_place[column.table] for column in self.columns])
        self.table_names = NameMatrix([index.table_names[table] for table in tables], index.positions)
        names = [thing for table in tables for thing in index.column_names[table]]
        self.column_names = NameMatrix(names, index.positions)
        self.table_of_row = self.table_of_column[self.column_names.thing_of_row]


class SchemaIndex:
    def __init__(self, catalog: Catalog, vectors: WordVectors, pairs: WordPairs) -> None:
        self.catalog = catalog
        self.pairs = pairs
        self.vectors = vectors
        self.tables = [table for table in catalog.tables if table.columns]
        self.table_names = {table: table_names(table) for table in self.tables}
        self.column_names = {table: [column_names(column) for column in table.columns] for table in self.tables}
        self.positions = {"": 0}
        for table in self.tables:
            for names in (self.table_names[table], *self.column_names[table]):
                for name in names:
                    for word in name.words:
                        self.positions.setdefault(word, len(self.positions))
        self.vocabulary = Vocabulary(list(self.positions), vectors, pairs)
        self.steps: dict[Table, list[Step]] = defaultdict(list)
        self._joins: dict[Table, list[Join]] = defaultdict(list)
        for join in catalog.joins:
            for step in (Step(join, True), Step(join, False)):
                self.steps[step.source[0].table].append(step)
                self._joins[step.table].append(join)
        definitions: list[NamedMeasure | NamedFilter] = [*catalog.measures, *catalog.filters]
        self.defined = {as_words(name.lower().replace("_", " ")): d.table for d in definitions for name in d.names}
        self.defined_words = {word for words in self.defined for word in words}
        self._traits: dict[Table, TableTraits] = {}
        self.everything = Focus(self, self.tables)

    def traits(self, table: Table) -> TableTraits:
        if table not in self._traits:
            self._traits[table] = TableTraits(table, self._joins.get(table, ()))
        return self._traits[table]

    @cached_property
    def categories(self) -> Categories:
        return Categories(self.everything.columns)

    @cached_property
    def step_sources(self) -> NDArray[np.intp]:
        return self._places(step.source[0].table for steps in self.steps.values() for step in steps)

    @cached_property
    def step_targets(self) -> NDArray[np.intp]:
        return self._places(step.table for steps in self.steps.values() for step in steps)

    def _places(self, tables: Iterable[Table]) -> NDArray[np.intp]:
        return np.array([self.everything.table_place[table] for table in tables], dtype=np.intp)
