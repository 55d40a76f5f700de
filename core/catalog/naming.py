"""What the names of tables and columns say about keys."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rapidfuzz.distance import OSA

from core.ir.schema import Column, Table
from core.text.identifiers import ID_WORDS, abbreviates, split_identifier

Words = tuple[str, ...]

STAGING_WORDS = frozenset("stg staging stage raw src tmp temp bak backup old copy int base landing".split())
_LAYER_WORDS = frozenset("dim fct fact tbl ref lkp lookup vw mart t d f v".split())
_VERSION_WORDS = frozenset("history hist snapshot version scd".split())
_MANY_TABLES = 5
_GLUED_ID_WORDS = ("id", "key", "code", "num", "no")
_WHOLE_WORDS = frozenset(
    "paid unpaid valid invalid void grid acid hybrid liquid solid rapid fluid android turkey hockey monkey "
    "whiskey jockey casino piano uuid guid".split()
)


@dataclass(frozen=True)
class ColumnName:
    words: Words  # singular, without the prefix that all of the table's columns share
    stem: Words  # the same without id words: what the column names
    prefix: Words

    @property
    def is_id(self) -> bool:
        return self.words != self.stem

    @property
    def subject(self) -> str:
        """What it identifies, as one word: the same for `ship_mode_id` and `shipmode_name`."""
        return "".join(self.stem).removesuffix("name")


class Names:
    """The names in a schema, without their decoration: `dim_customers` is a customer."""

    def __init__(self, tables: Sequence[Table]) -> None:
        first_words = Counter(words[0] for table in tables if len(words := name_words(table.name)) > 1)
        plain = {name_words(table.name) for table in tables}
        # A short prefix on several tables, or any on most, marks a product or a module, unless it is a table itself.
        prefixes = {word for word, count in first_words.items() if count >= 3 and len(word) <= 3}
        prefixes |= {word for word, count in first_words.items() if count >= max(_MANY_TABLES, 0.7 * len(tables))}
        prefixes -= {words[0] for words in plain if len(words) == 1}
        self.tables = {table: _without_prefixes(name_words(table.name), prefixes) for table in tables}
        self._whole_names = {"".join(words) for words in self.tables.values()}
        self._last_words = {words[-1] for words in self.tables.values() if words}
        self.columns: dict[Column, ColumnName] = {}
        for table in tables:
            length = _shared_prefix_length([_column_words(c.name) for c in table.columns if not c.made_from])
            for column in table.columns:
                self.add(column, 0 if column.made_from else length)

    def add(self, column: Column, prefix_length: int = 0) -> None:
        words = _column_words(column.name)
        own = words[prefix_length:]
        self.columns[column] = ColumnName(own, _stem(own), words[:prefix_length])

    def is_named_after_its_table(self, column: Column) -> bool:
        """As `order_id`, `ord_no` and `order_name` are in `orders`; in `order_lines`, none of them is."""
        subject, table = self.columns[column].subject, self.tables[column.table]
        if subject == "".join(table):
            return True
        if not table or subject in self._whole_names:
            return False
        if len(table) > 1 and (subject == table[0] or abbreviates(subject, table[:1])):
            return table[0] not in self._last_words
        return (
            subject == table[-1] or abbreviates(subject, table) or OSA.distance(subject, table[-1]) < len(subject) / 7
        )

    def thing(self, table: Table) -> Words:
        """What a table of versions keeps: `plan_history` has plans, unless another table does."""
        words = self.tables[table]
        is_history = len(words) > 1 and words[-1] in _VERSION_WORDS
        return words[:-1] if is_history and "".join(words[:-1]) not in self._whole_names else words

    def is_its_own_id(self, column: Column) -> bool:
        return self.columns[column].stem in ((), self.thing(column.table), self.thing(column.table)[-1:])

    def names_a_table(self, column: Column) -> bool:
        return self.columns[column].subject in self._whole_names


@functools.lru_cache(maxsize=65536)
def name_words(name: str) -> Words:
    return tuple(map(singular, split_identifier(name)))


def singular(word: str) -> str:
    """Not always English, but the same for a word and its plural."""
    if word == "people":
        return "person"
    if word.endswith(("sses", "uses", "xes", "ches", "shes")):
        word = word[:-2]
    elif word.endswith("s") and not word.endswith(("ss", "us")) and len(word) > 2:
        word = word[:-1]
    if word.endswith("use") and len(word) > 4:
        return word[:-1]
    return word[:-2] + "y" if word.endswith("ie") else word


def _without_prefixes(words: Words, prefixes: set[str]) -> Words:
    while len(words) > 1 and (words[0] in _LAYER_WORDS or words[0] in STAGING_WORDS or words[0] in prefixes):
        words = words[1:]
    return words[:-1] if len(words) > 1 and words[-1] in ("dim", "fact", "table", "tbl", "master") else words


def _column_words(name: str) -> Words:
    words = name_words(name)
    if words and words[-1] not in _WHOLE_WORDS:
        for ending in _GLUED_ID_WORDS:
            if words[-1].endswith(ending) and words[-1] != ending:
                return (*words[:-1], singular(words[-1].removesuffix(ending)), ending)
    return words


def _shared_prefix_length(names: list[Words]) -> int:
    """Only short words count: `c_` and `xxCust` are decoration, `customer_` is a name."""
    length = 0
    while len(names) > 2 and all(len(words) > length + 1 and words[length] == names[0][length] for words in names):
        if len(names[0][length]) > (4 if length else 3):
            break
        length += 1
    return length


def _stem(words: Words) -> Words:
    kept = tuple(word for word in words if not word.isdigit()) or words
    if kept and kept[-1] in ID_WORDS:
        kept = kept[:-1]
        return kept[:-1] if kept and kept[-1] in ID_WORDS else kept
    return kept[1:] if kept and kept[0] in ("id", "fk") else words
