"""The columns that another might refer to, found through indexes so that the cost follows the schema's size."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum
from typing import TypeVar

import numpy as np

from core.catalog.joins.overlap import ValueSet
from core.catalog.naming import Names, Words, name_words, singular
from core.ir.schema import Column, Kind, Law, Table
from core.text.identifiers import abbreviates

_Key = TypeVar("_Key")

_MOST_NAMESAKES = 25  # a name or value that more tables share points to none of them
_FRACTIONAL_TYPE = re.compile("real|float|double", re.IGNORECASE)
_LEAST_UNCHANGED = 0.2  # of the columns, among the rows of one id
_LEAST_SPREAD = 300
_SELF_WORDS = frozenset("parent manager mgr supervisor boss report mentor previous prev next referrer referred".split())
_PERSON_ROLES = frozenset(
    "manager mgr supervisor boss head lead owner author creator assignee assigned reporter reviewer approver by rep "
    "representative agent advisor adviser sender recipient receiver buyer seller follower followee friend host "
    "instructor teacher professor tutor coach captain husband wife spouse father mother doctor".split()
)
_PERSON_TABLES = frozenset(
    "user employee staff person member agent faculty instructor physician player account".split()
)
_GENERIC_WORDS = frozenset(
    "name title description type status date time year month day value amount category label rank text detail "
    "comment note email phone address first last other created updated at".split()
)
_QUANTITY_WORDS = frozenset("count total amount qty quantity sum avg average max min per of for".split())


class Evidence(Enum):
    """Why a column might refer to another, with the confidence that it gives if the values agree."""

    TABLE_NAME = 0.95  # customer_id and customers
    KEY_NAME = 0.92  # sku and products.sku
    QUALIFIED_NAME = 0.85  # billing_address_id and addresses
    ABBREVIATION = 0.75  # cust_no and customers
    ROLE = 0.72  # manager_id and employees
    VALUES = 0.7  # origin and airports.code
    WORD_ROOT = 0.55  # a link table's followed and following, and the table with a follower_count


class Candidates:
    def __init__(self, tables: Sequence[Table], names: Names, sets: Mapping[Column, ValueSet]) -> None:
        self._names, self._sets = names, sets
        self._identifiers = {table: self._identifiers_of(table) for table in tables}
        owners = [table for table in tables if self._identifiers[table] and names.tables[table]]
        keys = [table.key[0] for table in owners if len(table.key) == 1]
        self._by_name = _group(
            ("".join(words), table)
            for table in owners
            for words in {names.tables[table], names.thing(table) if lasting_ids(table) else names.tables[table]}
        )
        self._by_last_word = _group((names.tables[table][-1], table) for table in owners)
        self._by_start = _group(
            (start, table) for table in owners for start in {"".join(names.tables[table])[:size] for size in (1, 2, 3)}
        )
        self._by_start_of_last_word = _group((names.tables[table][-1][:3], table) for table in owners)
        self._by_root = _group((root, key.table) for key in keys for root in self._roots(key.table))
        self._by_column_name: dict[str, list[Column]] = defaultdict(list)
        for column in (column for table in owners for column in self._identifiers[table]):
            name = names.columns[column]
            if name.stem and not _GENERIC_WORDS.issuperset(name.words):
                self._by_column_name["".join(name.words)].append(column)
            if len("".join(name.prefix)) > 2:
                self._by_column_name["".join(name.prefix + name.words)].append(column)
        self._index_values([key for key in keys if key in sets and self._is_distinctive(key)])

    def for_column(self, child: Column) -> dict[Column, Evidence]:
        found: dict[Column, Evidence] = {}
        for parent, evidence in (*self._named(child), *self._by_role(child), *self._by_values(child)):
            if parent is not child and (parent not in found or evidence.value > found[parent].value):
                found[parent] = evidence
        return found

    def owns_its_name(self, column: Column) -> bool:
        name, table = self._names.columns[column], self._names.tables[column.table]
        is_second_id = name.is_id and name.stem[: len(table)] == table  # user_api_id in users
        return not name.subject or is_second_id or self._names.is_named_after_its_table(column)

    def for_parts_of(self, child: Column) -> list[Column]:
        """Keys that each letter or word of the child's name might stand for."""
        stem = self._names.columns[child].stem
        parts = list(stem[0]) if len(stem) == 1 and len(stem[0]) == 2 else stem if len(stem) > 1 else []
        keys = [key for part in parts for key in self._namesakes(child, (part, "id"))]
        keys += [key for part in parts for table in _few(self._by_name.get(part, [])) for key in table.key[:1]]
        return [key for key in dict.fromkeys(keys) if key.table.key == (key,)]

    def by_word_root(self, table: Table) -> list[Column]:
        """Keys of tables with a word that starts like one in this table's names."""
        others = (other for root in sorted(self._roots(table)) for other in _few(self._by_root.get(root, [])))
        return [other.key[0] for other in dict.fromkeys(others) if other is not table]

    def _named(self, child: Column) -> Iterator[tuple[Column, Evidence]]:
        name = self._names.columns[child]
        if not name.stem or not _QUANTITY_WORDS.isdisjoint(name.words) or child.name.lower().startswith("num"):
            return
        if child.kind is Kind.NUMBER and len(name.words) > 1 and not name.is_id and child.name.lower().endswith("s"):
            return  # home_games counts games
        for start in range(len(name.stem)):
            exact = start == 0
            for table in _near(child, self._by_name.get("".join(name.stem[start:]), [])):
                yield from self._offer(table, child, Evidence.TABLE_NAME if exact else Evidence.QUALIFIED_NAME)
            for parent in self._namesakes(child, name.words[start:]):
                yield parent, Evidence.KEY_NAME if exact else Evidence.QUALIFIED_NAME
        for end in range(1, len(name.words)):
            for table in _near(child, self._by_name.get("".join(name.words[:end]), [])):
                # city_name and cities.name, or address_id_from and addresses.id
                for parent in self._identifiers[table]:
                    if table is not child.table and self._names.columns[parent].words[-1:] == name.words[end : end + 1]:
                        yield parent, Evidence.QUALIFIED_NAME
        yield from self._abbreviated(child)

    def _abbreviated(self, child: Column) -> Iterator[tuple[Column, Evidence]]:
        name = self._names.columns[child]
        last = name.stem[-1]
        for table in _near(child, self._by_last_word.get(last, [])):
            yield from self._offer(table, child, Evidence.ABBREVIATION)
        for cut in range(3, len(last) - 3) if name.is_id else ():  # billingaddressid
            for table in _near(child, self._by_name.get(last[cut:], [])):
                yield from self._offer(table, child, Evidence.ABBREVIATION)
        if name.is_id and len(last) > 2:
            for table in _near(child, self._by_start_of_last_word.get(last[:3], [])):
                if self._names.tables[table][-1].startswith(last):
                    yield from self._offer(table, child, Evidence.ABBREVIATION)
        if (name.is_id and len(name.stem) == 1) or len(last) > 2:
            started = _near(child, self._by_start.get(last[:3], [])) + _few(self._by_start.get(last[0], []))
            for table in dict.fromkeys(started):
                if abbreviates(last, self._names.tables[table]):
                    yield from self._offer(table, child, Evidence.ABBREVIATION)

    def _namesakes(self, child: Column, words: Words) -> list[Column]:
        parents = self._by_column_name.get("".join(words), [])
        if len(parents) > _MOST_NAMESAKES:
            return []
        owners = [parent for parent in parents if self.owns_its_name(parent)]
        return [parent for parent in owners or parents if parent is not child]

    def _offer(self, table: Table, child: Column, evidence: Evidence) -> Iterator[tuple[Column, Evidence]]:
        name = self._names.columns[child]
        if table is not child.table:
            for parent in self._identifiers[table]:
                own = self._names.columns[parent]
                is_key = table.key == (parent,) or parent in lasting_ids(table)
                if is_key or parent.kind is Kind.TEXT or own.words[-1:] == name.words[-1:]:
                    yield parent, evidence
        elif len(table.key) == 1 and name.is_id and len(name.stem) > len(self._names.tables[table]):
            yield table.key[0], evidence

    def _by_role(self, child: Column) -> Iterator[tuple[Column, Evidence]]:
        name = self._names.columns[child]
        if not _QUANTITY_WORDS.isdisjoint(name.words) or not name.stem:
            return
        if not name.is_id and _FRACTIONAL_TYPE.search(child.declared_type):
            return  # a `lead` of so many days
        role = name.stem[-2] if name.stem[-1] == "to" and len(name.stem) > 1 else name.stem[-1]
        table = self._names.tables[child.table]
        people = [other for word in sorted(_PERSON_TABLES) for other in _near(child, self._by_last_word.get(word, []))]
        people = [other for other in people if not self._lists_people_of_another_table(other)]
        is_about_people = role in _PERSON_ROLES and not _PERSON_TABLES.intersection(table[-1:])
        if (role in _SELF_WORDS or role == "reportsto") and not (is_about_people and people):
            people = [child.table]
        elif role not in _PERSON_ROLES:
            return
        yield from ((other.key[0], Evidence.ROLE) for other in people if len(other.key) == 1)

    def _lists_people_of_another_table(self, table: Table) -> bool:
        """As `team_member` does, even if each `user_id` is in one team only."""
        is_keyed_by_another = any(self._names.names_a_table(key) and not self.owns_its_name(key) for key in table.key)
        return len(self._names.tables[table]) > 1 and is_keyed_by_another

    def _by_values(self, child: Column) -> Iterator[tuple[Column, Evidence]]:
        if child not in self._sets or not self._is_distinctive(child):
            return
        if self._names.names_a_table(child) and not self._names.is_named_after_its_table(child):
            return  # it says which table it means
        probes = self._sets[child].probes
        starts, ends = np.searchsorted(self._members, probes), np.searchsorted(self._members, probes, side="right")
        hits: Counter[int] = Counter()
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            if 0 < end - start <= _MOST_NAMESAKES:
                hits.update(self._owners[start:end].tolist())
        yield from ((self._keys[owner], Evidence.VALUES) for owner in sorted(hits))

    def _index_values(self, keys: list[Column]) -> None:
        self._keys = keys
        arrays = [self._sets[key].members for key in keys]
        members = np.concatenate([np.empty(0, np.int64), *arrays])
        order = np.argsort(members)
        self._members = members[order]
        self._owners = np.repeat(np.arange(len(keys), dtype=np.int32), [len(array) for array in arrays])[order]

    def _is_distinctive(self, column: Column) -> bool:
        """Whether sharing its values says anything. Counting numbers and dates overlap by accident."""
        if column.kind is not Kind.NUMBER:
            return column.kind is not Kind.TIME
        members = self._sets[column].members
        return int(members[-1]) - int(members[0]) > max(_LEAST_SPREAD, 10 * column.distinct)

    def _identifiers_of(self, table: Table) -> list[Column]:
        """Its key, and the unique columns whose names say that they also identify a row."""
        found = list(table.key) if len(table.key) == 1 else []
        found += [column for column in lasting_ids(table) if column not in found]
        for column in table.columns:
            name = self._names.columns[column]
            if column.unique and column not in table.key and column.kind in (Kind.TEXT, Kind.NUMBER, Kind.OTHER):
                is_about_table = self.owns_its_name(column) and (name.is_id or column.kind is Kind.TEXT)
                if (
                    is_about_table
                    or (column is table.columns[0] and not table.key)
                    or name.words in (("sku",), ("slug",))
                ):
                    found.append(column)
        return found

    def _roots(self, table: Table) -> set[str]:
        words = [*self._names.tables[table], *(w for column in table.columns for w in self._names.columns[column].stem)]
        return {singular(word)[:3] for word in words if len(word) > 3}


def lasting_ids(table: Table) -> list[Column]:
    """Ids that repeat only in old versions or in a loader's duplicates, which standing filters leave out."""
    is_log = not {"history", "hist", "snapshot", "log"}.isdisjoint(name_words(table.name))
    return [
        table.column(each.columns[0])
        for each in table.regularities
        if each.law is Law.CURRENT
        or (
            each.law is Law.REWRITTEN
            and each.columns[1][0] == "_"
            and each.figures[0] >= _LEAST_UNCHANGED
            and not is_log
        )
    ]


def _group(pairs: Iterable[tuple[_Key, Table]]) -> dict[_Key, list[Table]]:
    groups = defaultdict(list)
    for key, table in pairs:
        groups[key].append(table)
    return dict(groups)


def _few(tables: list[Table]) -> list[Table]:
    return tables if len(tables) <= _MOST_NAMESAKES else []


def _near(child: Column, tables: list[Table]) -> list[Table]:
    """All of a few; of many, those in the child's own schema."""
    return _few(tables) or _few([table for table in tables if table.schema == child.table.schema])
