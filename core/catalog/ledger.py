"""Remember what each entry of `hide` matched, so that renaming a hidden table or column does not reveal it.

Unlike the catalog's cache, this cannot be worked out again from the warehouse, so it outlives upgrades.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from core.catalog.cache import write_privately

ColumnName = tuple[str, str]  # a table's id, and a column's name

_SHARED_BY_A_RENAMED_TABLE = 0.5  # of its columns' names


@dataclass(frozen=True)
class Lapse:
    """An entry that has lost what it hid."""

    entry: str
    is_total: bool  # it matches nothing at all
    withheld: frozenset[ColumnName]


@dataclass(frozen=True)
class _Match:
    edition: int  # the last in which the entry matched
    hidden: frozenset[ColumnName]
    suspects: frozenset[ColumnName]  # appeared as one of the hidden went


def ledger_path(folder: Path, place: str, schemas: Sequence[str]) -> Path:
    """`place` holds no password, so that a new one keeps the ledger."""
    return folder / f"{hashlib.sha256(repr((place, tuple(schemas))).encode()).hexdigest()[:32]}.hidden"


class Ledger:
    """Not thread-safe. Each change to the warehouse's names starts a new edition."""

    def __init__(self, path: Path | None = None) -> None:
        self.is_damaged = False
        self._path = path
        self._edition = 0
        self._first_seen: dict[ColumnName, int] = {}
        self._matches: dict[str, _Match] = {}
        self._is_saved = True
        try:
            if path and path.is_file():
                self._load(json.loads(path.read_bytes()))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            self.is_damaged, self._first_seen, self._matches = True, {}, {}

    def review(self, columns: Sequence[ColumnName], matched: Mapping[str, frozenset[ColumnName]]) -> list[Lapse]:
        """Takes note of the warehouse's columns and of what each entry matches among them."""
        before, matches_before = self._first_seen, dict(self._matches)
        if before.keys() != set(columns):
            self._edition += 1
            self._first_seen = {column: before.get(column, self._edition) for column in columns}
        lapses = []
        for entry, hidden in matched.items():
            last = self._matches.get(entry)
            if hidden:
                suspects = frozenset(self._suspects(last, before) if last else ()) - hidden
                self._matches[entry] = _Match(self._edition, hidden, suspects)
                lapses += [Lapse(entry, False, suspects)] if suspects else []
            elif last:
                lapses.append(Lapse(entry, True, frozenset(self._new_since(last)) | last.suspects))
        self._is_saved &= before is self._first_seen and matches_before == self._matches
        return lapses

    def save(self) -> None:
        """Raises OSError."""
        if self._path is None or self._is_saved:
            return
        contents = {
            "edition": self._edition,
            "columns": [[*column, edition] for column, edition in self._first_seen.items()],
            "entries": {
                entry: [match.edition, sorted(match.hidden), sorted(match.suspects)]
                for entry, match in self._matches.items()
            },
        }
        write_privately(self._path, json.dumps(contents, separators=(",", ":")).encode())
        self._is_saved = True

    def _load(self, contents: Mapping[str, object]) -> None:
        edition, columns, entries = contents["edition"], contents["columns"], contents["entries"]
        if not (isinstance(edition, int) and isinstance(columns, list) and isinstance(entries, dict)):
            raise TypeError
        self._edition = edition
        self._first_seen = {(table, name): int(seen) for table, name, seen in columns}
        self._matches = {
            entry: _Match(int(seen), frozenset(map(tuple, hidden)), frozenset(map(tuple, suspects)))
            for entry, (seen, hidden, suspects) in entries.items()
        }

    def _new_since(self, last: _Match) -> Iterator[ColumnName]:
        return (column for column, edition in self._first_seen.items() if edition > last.edition)

    def _suspects(self, last: _Match, before: Mapping[ColumnName, int]) -> Iterator[ColumnName]:
        """For an entry that still matches something: the new columns that may be the ones that it lost."""
        yield from last.suspects & self._first_seen.keys()
        guarded = last.hidden | last.suspects
        lost = _by_table([column for column in guarded if column not in self._first_seen])
        if not lost:
            return
        old, current = _by_table(list(before)), _by_table(list(self._first_seen))
        new = _by_table(list(self._new_since(last)))
        for table, lost_names in lost.items():
            if table in current:
                yield from ((table, name) for name in new.get(table, ()))
                continue
            names = old.get(table, lost_names)
            were_open = {name for name in names if (table, name) not in guarded}
            for other, its_names in new.items():
                if its_names == current[other] and len(names & its_names) >= _SHARED_BY_A_RENAMED_TABLE * len(names):
                    yield from ((other, name) for name in its_names - were_open)


def _by_table(columns: Sequence[ColumnName]) -> dict[str, set[str]]:
    tables: dict[str, set[str]] = {}
    for table, name in columns:
        tables.setdefault(table, set()).add(name)
    return tables
