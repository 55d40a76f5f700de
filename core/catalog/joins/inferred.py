"""Joins that nobody declared, from names, types, uniqueness and the overlap of values."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.catalog.joins.candidates import Candidates, Evidence, lasting_ids
from core.catalog.joins.declared import Constraints
from core.catalog.joins.overlap import ValueSet
from core.catalog.keys import ROWS_THAT_PROVE_UNIQUENESS
from core.catalog.naming import Names, name_words
from core.catalog.staging import is_raw
from core.ir.schema import Column, Join, Kind, Table
from core.ir.storage import TypedReference

_CLEAR = (Evidence.TABLE_NAME, Evidence.KEY_NAME)
_NEARLY_ALL = 0.9
_WORTH_A_CAST = 0.5
_FEW_ROWS = 30
_MOST_COMPOSITE_NAMESAKES = 10


@dataclass(frozen=True)
class _Option:
    parent: Column
    evidence: Evidence
    share: float | None  # of the child's values that the parent holds
    confidence: float


def inferred_joins(
    tables: Sequence[Table],
    known: Sequence[Join],
    names: Names,
    sets: Mapping[Column, ValueSet],
    constraints: Constraints,
    *,
    loose_types: bool,
) -> list[Join]:
    """`loose_types` says that the engine can compare numbers with text."""
    return _Inference(tables, known, names, sets, constraints, loose_types).joins()


class _Inference:
    def __init__(
        self,
        tables: Sequence[Table],
        known: Sequence[Join],
        names: Names,
        sets: Mapping[Column, ValueSet],
        constraints: Constraints,
        loose_types: bool,
    ) -> None:
        self._tables, self._known, self._names, self._sets = tables, known, names, sets
        self._constraints, self._loose_types = constraints, loose_types
        self._candidates = Candidates(tables, names, sets)

    def joins(self) -> list[Join]:
        settled = {column for join in self._known for column in join.child}
        settled |= {c.table.column(c.made_from.id) for c in settled if isinstance(c.made_from, TypedReference)}
        linked = {frozenset((join.child, join.parent)) for join in self._known}
        found = []
        for table in self._tables:
            for child in table.columns:
                if (
                    child not in settled
                    and not isinstance(child.made_from, TypedReference)
                    and child.kind is not Kind.BOOLEAN
                ):
                    found += [self._join((child,), (o.parent,), o.confidence) for o in self._choose(child)]
        joined = {side[0].table for join in (*self._known, *found) for side in (join.child, join.parent)}
        found += [join for table in self._tables if table not in joined for join in self._link_table_joins(table)]
        found += self._composite_joins([*self._known, *found])
        kept = set()
        for join in sorted(found, key=lambda join: -join.confidence):
            if (pair := frozenset((join.child, join.parent))) not in linked:
                linked.add(pair)
                kept.add(join)
        return _without_copied_names([join for join in found if join in kept], self._known, self._names)

    def _choose(self, child: Column) -> list[_Option]:
        options: list[_Option] = []
        for parent, evidence in sorted(self._candidates.for_column(child).items(), key=lambda pair: -pair[1].value):
            if any(option.confidence > evidence.value for option in options):
                break
            if option := self._weigh(child, parent, evidence):
                options.append(option)
        if not options:
            return self._two_parents(child)
        options.sort(key=lambda option: self._rank(child, option), reverse=True)
        best = options[0]
        rivals = [o for o in options[1:] if self._rank(child, o)[:2] == self._rank(child, best)[:2]]
        if len({option.parent.table for option in rivals} - {best.parent.table}) > 2:
            return []
        return [best]

    def _rank(self, child: Column, option: _Option) -> tuple[float, int, bool, bool, bool, float]:
        """Among equals: the same module, the same name, a real key, a table that is no view, and the closest fit."""
        parent = option.parent
        same_prefix = name_words(child.table.name)[:1] == name_words(parent.table.name)[:1]
        nearness = 2 * (child.table.schema == parent.table.schema) + same_prefix
        nearness += 4 * (child.table.is_staging_copy == parent.table.is_staging_copy)
        fit = child.distinct / max(parent.distinct, child.distinct, 1)
        is_namesake = self._names.columns[child].words == self._names.columns[parent].words
        is_key = parent.table.key == (parent,)
        return round(option.confidence, 2), nearness, is_namesake, is_key, not parent.table.is_view, fit

    def _weigh(self, child: Column, parent: Column, evidence: Evidence) -> _Option | None:
        is_named = evidence in (*_CLEAR, Evidence.QUALIFIED_NAME) and self._names.columns[child].is_id
        if not self._comparable(child, parent, is_named) or self._is_own_identity(child, parent, evidence):
            return None
        if evidence not in _CLEAR and is_raw(parent.table) and not is_raw(child.table):
            return None
        if child.table.rows and child.null_share == 1 and evidence not in _CLEAR:
            return None  # it would join nothing, and make the true joins look ambiguous
        if parent.table.is_staging_copy and not child.table.is_staging_copy:
            return None
        name, share = self._names.columns[child], self._share(child, parent)
        is_clear = evidence in _CLEAR or (evidence is Evidence.QUALIFIED_NAME and name.is_id)
        if share is None:
            both_ids = name.is_id and self._names.columns[parent].is_id
            trusted = evidence is not Evidence.VALUES and (both_ids or evidence is Evidence.KEY_NAME)
            trusted = trusted and (is_clear or len(name.stem[-1]) > 2 or evidence is Evidence.ROLE)
            return _Option(parent, evidence, None, 0.8 * evidence.value) if trusted else None
        is_small = child.table.rows <= _FEW_ROWS
        if evidence is Evidence.KEY_NAME and not self._candidates.owns_its_name(parent):
            least = 0.5
        elif is_clear:
            least = 0.0 if is_small and name.is_id and child.kind is parent.kind else 0.25
        elif child.kind is Kind.TEXT:
            least = 0.3 if is_small else 0.7 if evidence is Evidence.VALUES else 0.5
        else:
            least = _NEARLY_ALL
        if share < least or not (is_clear or self._is_more_than_chance(child, parent, evidence, share)):
            return None
        return _Option(parent, evidence, share, evidence.value * min(1.0, 0.55 + 0.5 * share))

    def _is_more_than_chance(self, child: Column, parent: Column, evidence: Evidence, share: float) -> bool:
        is_id = self._names.columns[child].is_id
        if evidence is Evidence.VALUES:
            if child.table is parent.table and child.distinct > 0.8 * (1 - child.null_share) * child.table.rows:
                return False  # another spelling of the row's own key
            if parent.table.key == (parent,) and frozenset((parent,)) not in self._constraints and child.unique:
                return child.distinct * share >= 3 and child.distinct < parent.distinct
            return child.distinct * share >= (3 if child.kind is Kind.TEXT else 4) - (share == 1)
        if child.kind is Kind.NUMBER and not is_id:
            # A small quantity lies within the ids of any large table.
            reach = self._sets[child].members[-1] / max(1, self._sets[parent].members[-1])
            return bool(reach > (0.02 if evidence is Evidence.ROLE else 0.3))
        return True

    def _is_own_identity(self, child: Column, parent: Column, evidence: Evidence) -> bool:
        """A table's own key refers to another table only when its name says so."""
        if child.table.key != (child,) and child not in lasting_ids(child.table):
            return False
        if parent.table is child.table:
            return True
        if self._names.is_named_after_its_table(child):
            # Unless it is a subtype, whose scattered ids are all taken from a larger table.
            return evidence is not Evidence.VALUES or child.kind is Kind.TEXT or child.distinct >= parent.distinct
        if evidence is Evidence.KEY_NAME and not self._names.is_named_after_its_table(parent):
            return parent.distinct < child.distinct
        return evidence is Evidence.VALUES and child.kind is Kind.NUMBER and parent.distinct <= child.distinct

    def _two_parents(self, child: Column) -> list[_Option]:
        """One id column for two tables with separate ids, such as `abid` for `aid` and `bid`."""
        name = self._names.columns[child]
        if not name.is_id or child not in self._sets or child.table.key == (child,):
            return []
        parts = []
        for parent in self._candidates.for_parts_of(child):
            if self._comparable(child, parent) and (share := self._share(child, parent)):
                parts.append((share, parent))
        parts.sort(key=lambda part: -part[0])
        for (share, first), (rest, second) in ((a, b) for a in parts for b in parts if a[0] >= b[0] and a is not b):
            disjoint = not np.intersect1d(self._sets[first].members, self._sets[second].members).size
            if disjoint and share + rest >= 0.98:
                return [_Option(first, Evidence.ROLE, share, 0.7), _Option(second, Evidence.ROLE, rest, 0.65)]
        return []

    def _link_table_joins(self, table: Table) -> Iterator[Join]:
        """A table that is only a pair of whole numbers links something, even if its names do not say what."""
        if len(table.columns) != 2 or not all(c.kind is Kind.NUMBER and c in self._sets for c in table.columns):
            return
        parents = [
            key
            for key in self._candidates.by_word_root(table)
            if all(self._comparable(child, key) and self._share(child, key) == 1 for child in table.columns)
        ]
        if parents:
            parent = min(parents, key=lambda key: key.distinct)
            if max(child.distinct for child in table.columns) >= 0.2 * parent.distinct:
                yield from (self._join((child,), (parent,), Evidence.WORD_ROOT.value) for child in table.columns)

    def _composite_joins(self, others: list[Join]) -> Iterator[Join]:
        """Tables that repeat, by name, every column of another table's key."""
        referring = {column for join in others for column in join.child}
        neighbours = {frozenset((join.child[0].table, join.parent[0].table)) for join in others}
        namesakes = defaultdict(list)
        for table in self._tables:
            for column in table.columns:
                namesakes[self._names.columns[column].words].append(column)
        for table in self._tables:
            # Others refer to a line of an order, or to a place at a time, but not to a mere link.
            own = [column for column in table.key if column not in referring]
            if len(table.key) < 2 or table.is_staging_copy:
                continue
            if not any(column.kind is Kind.TIME or self._names.columns[column].is_id for column in own):
                continue
            wanted = [self._names.columns[column].words for column in table.key]
            rarest = min((namesakes[words] for words in wanted), key=len)
            for other in (column.table for column in rarest if len(rarest) <= _MOST_COMPOSITE_NAMESAKES):
                by_name = {self._names.columns[column].words: column for column in other.columns}
                child = tuple(by_name[words] for words in wanted if words in by_name)
                is_new = other is not table and frozenset((other, table)) not in neighbours
                if is_new and len(child) == len(wanted) and self._fits(child, table.key):
                    yield self._join(child, table.key, 0.6)

    def _fits(self, child: tuple[Column, ...], parent: tuple[Column, ...]) -> bool:
        if set(child) == set(child[0].table.key) and child[0].table.rows >= parent[0].table.rows:
            return False
        pairs = list(zip(child, parent, strict=True))
        return all(self._comparable(*pair) and (self._share(*pair) or 0) >= _NEARLY_ALL for pair in pairs)

    def _share(self, child: Column, parent: Column) -> float | None:
        if child in self._sets and parent in self._sets:
            return self._sets[child].share_in(self._sets[parent])
        return None

    def _comparable(self, child: Column, parent: Column, is_named: bool = False) -> bool:
        """Where the name leaves no doubt and the values agree, a cast lets a number meet text."""
        if child.distinct and child not in self._sets:
            return False
        if Kind.TIME in (child.kind, parent.kind) and child.kind is not parent.kind:
            return _storage(child) == _storage(parent) is not Kind.TEXT
        is_worth_a_cast = is_named and (self._share(child, parent) or 0) >= _WORTH_A_CAST
        if (self._loose_types or is_worth_a_cast) and {child.kind, parent.kind} <= {Kind.NUMBER, Kind.TEXT}:
            return True
        return _storage(child) == _storage(parent)

    def _join(self, child: tuple[Column, ...], parent: tuple[Column, ...], confidence: float) -> Join:
        table = child[0].table
        is_key = set(child) == set(table.key) and table.rows >= ROWS_THAT_PROVE_UNIQUENESS
        return Join(child, parent, "inferred", round(confidence, 2), is_key or frozenset(child) in self._constraints)


def _storage(column: Column) -> Kind | str:
    if "uuid" in column.declared_type.lower():
        return "uuid"
    if column.stored_as_text:
        return Kind.TEXT
    return Kind.NUMBER if column.time_format == "%Y%m%d" else column.kind


def _without_copied_names(joins: list[Join], known: Sequence[Join], names: Names) -> list[Join]:
    """A mart copies a parent's name or number beside its id. That is no second way to the parent."""
    by_key = defaultdict(list)
    for join in (*known, *joins):
        if join.parent == join.parent[0].table.key:
            by_key[join.child[0].table, join.parent[0].table].append(set(names.columns[join.child[0]].stem))

    def is_copied(join: Join) -> bool:
        child, parent = join.child[0], join.parent[0]
        role = set(names.columns[child].stem) - set(names.columns[parent].stem)
        return join.parent != parent.table.key and any(role <= stem for stem in by_key[child.table, parent.table])

    return [join for join in joins if not is_copied(join)]
