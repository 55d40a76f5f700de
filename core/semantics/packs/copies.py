"""Find a product's tables in a warehouse, however its loader spelt them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase

from core.catalog.catalog import Catalog
from core.catalog.patterns import is_pattern
from core.ir.query import Scalar
from core.ir.schema import Column, Kind, Table
from core.semantics.finder import Finder, MistakeError, expanded
from core.semantics.packs.library import Pack

Place = tuple[str, str]  # a schema, and what the names of the tables start with
Endings = dict[str, dict[Place, Table]]

_MARKS_NEEDED = 3
_MOST_COPIES = 4


def folded(name: str) -> str:
    """IsWon, is_won and IS_WON are one name."""
    return re.sub(r"[\W_]+", "", name).casefold()


def table_endings(catalog: Catalog) -> Endings:
    """Each table under every ending of its name: stg_stripe__charge is also "stripecharge" and "charge"."""
    endings: Endings = defaultdict(dict)
    for table in catalog.tables:
        for start in (0, *(gap.end() for gap in re.finditer(r"_+", table.name))):
            endings[folded(table.name[start:])].setdefault((table.schema or "", table.name[:start].lower()), table)
    return dict(endings)


def find_copies(pack: Pack, catalog: Catalog, endings: Endings) -> list["Copy"]:
    """The places that hold the product's tables, the fullest first."""
    marked = {mark.partition(".")[0] for mark in pack.marks}
    places = {place for table in marked for name in _table_spellings(pack, table) for place in endings.get(name, ())}
    copies = [Copy(catalog, pack, endings, place) for place in sorted(places)]
    scores = {copy: sum(copy.has_mark(mark) for mark in pack.marks) for copy in copies}
    found = [copy for copy in copies if scores[copy] >= _MARKS_NEEDED]
    return sorted(found, key=lambda copy: -scores[copy])[:_MOST_COPIES]


class Copy(Finder):
    """Finds what a pack names, among the tables of one place."""

    def __init__(self, catalog: Catalog, pack: Pack, endings: Endings, place: Place) -> None:
        super().__init__(catalog, None)
        self.pack, self._endings, self._place = pack, endings, place
        self._pack_names: dict[Table, dict[str, None]] = defaultdict(dict)
        self._folded_columns: dict[Table, dict[str, Column]] = {}

    def has_mark(self, mark: str) -> bool:
        return bool(self._columns(mark, least_parts=2))

    def as_stored(self, column: Column, value: Scalar) -> Scalar:
        """One loader lands "paid" where another lands "PAID"."""
        if column.kind is not Kind.TEXT or not column.all_values_known or value in column.values:
            return value
        return next((each for each in column.values if folded(str(each)) == folded(str(value)) != ""), value)

    def columns(self, text: str) -> list[Column]:
        found = [column for each in expanded(text) for column in self._columns(each, least_parts=2)]
        if not found:
            raise MistakeError(f"no column named {text!r}.")
        return list(dict.fromkeys(found))

    def _missing(self, what: str, text: str, choices: list[str]) -> MistakeError:
        return MistakeError(f"no {what} named {text!r}.")

    def _column_ids(self) -> list[str]:
        return []

    def _no_column(self, table: Table, text: str) -> MistakeError:
        return MistakeError(f"no column named {text!r} in {table.id}.")

    def _tables(self, text: str) -> list[Table]:
        for name in _table_spellings(self.pack, text):
            if table := self._endings.get(name, {}).get(self._place):
                self._pack_names[table][text] = None
                return [table]
        return []

    def _columns(self, text: str, least_parts: int) -> list[Column]:
        table_name, _, name = text.partition(".")
        return [column for table in self._tables(table_name) for column in self._columns_of(table, name)]

    def _columns_of(self, table: Table, text: str, least_parts: int = 1) -> list[Column]:
        if is_pattern(text):
            return [column for column in table.columns if fnmatchcase(column.name.lower(), text)]
        if table not in self._folded_columns:
            self._folded_columns[table] = {folded(column.name): column for column in reversed(table.columns)}
        known = self._folded_columns[table]
        return next(([known[name]] for name in map(folded, self._column_spellings(table, text)) if name in known), [])

    def _column_spellings(self, table: Table, name: str) -> Iterator[str]:
        pack, own_names = self.pack, self._pack_names[table]
        for spelling in (name, *(other for own in own_names for other in pack.spellings.get(f"{own}.{name}", ()))):
            yield spelling
            for prefix in pack.column_prefixes:
                yield from (prefix + spelling, f"{prefix}{spelling}_value")  # Stitch nests each property's value
        if name == "id":  # as dbt's staging models rename it
            yield from (f"{own}_id" for own in own_names)


def _table_spellings(pack: Pack, name: str) -> Iterator[str]:
    listed = pack.spellings.get(name, ())
    for spelling in map(folded, listed if name in listed else (name, *listed)):
        yield spelling
        yield spelling[:-1] + "ies" if spelling.endswith("y") else spelling + ("es" if spelling.endswith("s") else "s")
