"""Tables, columns and links as everyday words."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

from core.ir.query import Bucket, Expression, Field, Path, Step
from core.ir.schema import Column, Kind, Table
from core.ir.sources import Derived, Stack, origins, queries_of
from core.text.english import is_english, singular, split_compound, word_class
from core.text.identifiers import ID_WORDS, abbreviates, split_identifier

Words = tuple[str, ...]

_LAYERS = frozenset({"dim", "fct", "fact", "tbl", "vw", "lkp"})
_SHORT_WORDS = frozenset({"id", "key", "day", "age", "pay", "tax", "end", "fee", "job", "zip", "net", "due"})
_SPELT_OUT = {
    "qty": "quantity",
    "amt": "amount",
    "dt": "date",
    "cust": "customer",
    "dept": "department",
    "addr": "address",
    "pct": "percent",
    "cnt": "count",
    "num": "number",
    "nbr": "number",
    "desc": "description",
    "txn": "transaction",
    "emp": "employee",
    "acct": "account",
    "avg": "average",
    "dob": "date of birth",
    "yr": "year",
    "id": "ID",
    "fname": "first name",
    "lname": "last name",
    "mgr": "manager",
    "dest": "destination",
    "prod": "product",
}
_PLURALS = {"person": "people", "child": "children", "man": "men", "woman": "women"}
_UNCOUNTED = frozenset({"data", "staff", "equipment", "information", "info", "feedback", "aircraft", "media", "stock"})


@functools.lru_cache(maxsize=65536)
def _words(name: str) -> Words:
    words: list[str] = []
    for word in split_identifier(name):
        pieces = (word,) if word in _SPELT_OUT else split_compound(word, _SHORT_WORDS)
        is_sure = all(piece in _SHORT_WORDS or (len(piece) > 3 and is_english(piece)) for piece in pieces)
        words += pieces if is_sure else [word]
    return tuple(words) or (" ".join(name.split()),)


def _phrase(words: Sequence[str]) -> str:
    return re.sub(r"(?<=\d) (?=(st|nd|rd|th)\b)", "", " ".join(_SPELT_OUT.get(word, word) for word in words))


def _is_decoration(word: str) -> bool:
    return word.isascii() and word not in _SHORT_WORDS and (len(word) < 3 or (len(word) == 3 and not is_english(word)))


def _table_words(table: Table) -> Words:
    words = _words(table.name)
    while len(words) > 1 and (words[0] in _LAYERS or (len(words[0]) < 3 and _is_decoration(words[0]))):
        words = words[1:]
    return (*words[:-1], singular(words[-1]))


@functools.lru_cache(maxsize=4096)
def _prefix_length(column_names: tuple[str, ...]) -> int:
    """How many short words start every column's name, as `l` does in `l_tax`."""
    names = [split_identifier(name) for name in column_names]
    length = 0
    while len(names) > 2 and all(len(name) > length + 1 and name[length] == names[0][length] for name in names):
        if not _is_decoration(names[0][length]):
            break
        length += 1
    return length


def _column_words(column: Column) -> Words:
    return _words(column.name)[_prefix_length(tuple(other.name for other in column.table.columns)) :]


def column_name(column: Column) -> str:
    name = _phrase(_column_words(column))
    return re.sub(" (at|on|ts)$", " date", name) if column.kind is Kind.TIME else name


def thing(table: Table) -> str:
    """One row of the table: "order line"."""
    return _derived_thing(table) if isinstance(table, Derived) else _phrase(_table_words(table))


def _derived_thing(table: Derived) -> str:
    queries = queries_of(table)
    if isinstance(table.recipe, Stack) or not queries:
        things = {thing(query.table) for query in queries}
        return things.pop() if len(things) == 1 else "record"
    query = queries[0]
    keys = query.group_by or (query.select if query.distinct else ())
    fields = [key for key in keys if isinstance(key, Field)]
    whole = {field.path for field in fields if (field.column,) == field.column.table.key}
    names = [
        row_name(query.table, key.path) if isinstance(key, Field) and key.path in whole else _key_name(key)
        for key in keys
    ]
    names = list(dict.fromkeys(names))
    return f"{listing(names)} combination" if len(names) > 1 else names[0] if names else thing(query.table)


def _key_name(key: Expression) -> str:
    if not isinstance(key, Field):
        return key.unit.replace("_", " ") if isinstance(key, Bucket) else "group"
    filling = origins(key.column)
    return _key_name(filling[0][1]) if filling else column_name(key.column).removesuffix(" ID")


def plural(noun: str) -> str:
    head, of, rest = noun.partition(" of ")
    before, space, word = head.rpartition(" ")
    if word in _PLURALS:
        word = _PLURALS[word]
    elif re.search("[^aeiou]y$", word):
        word = word[:-1] + "ies"
    elif word.endswith(("ss", "us", "x", "ch", "sh")):
        word += "es"
    elif re.search("[a-rt-zD]$", word) and word not in _UNCOUNTED and not re.search("..[^e]ed$|^(by|in|to|at)$", word):
        word += "s"
    return f"{before}{space}{word}{of}{rest}"


def with_article(noun: str) -> str:
    return f"an {noun}" if re.match("[aeioI]|u(?!s[aeu]|ni|ti)|hour", noun) else f"a {noun}"


def role(step: Step) -> str:
    """What the referring column calls its parent, if that says more than the table does: "origin", "manager"."""
    child, parent = step.join.child[0], step.join.parent[0]
    if isinstance(child.table, Derived) or isinstance(parent.table, Derived):
        return ""
    if len(step.join.child) > 1 or _column_words(child) == _column_words(parent):
        return ""
    table = _table_words(parent.table)
    stem = [word for word in _column_words(child) if word not in ID_WORDS and word != "name"]
    if all(singular(word) in table or abbreviates(word.removesuffix("id"), table) for word in stem):
        return ""
    return "manager" if stem == ["reports", "to"] else _phrase(stem)


def row_name(root: Table, path: Path, many: bool = False) -> str:
    """The row at the end of a path, with the roles on the way: "origin", "manager's department"."""
    inflect = plural if many else str
    if not path:
        return inflect(thing(root))
    step, before = path[-1], path[:-1]
    name, part = thing(step.table), role(step)
    if part and not step.to_parent:
        return f"{inflect(name)} (linked by {f'“{part}”' if _is_verb(part) else part})"
    if part and _is_verb(part):
        name = f"“{part}” {name}"
    elif part:
        name = part if name in part or "n" in word_class(part.split()[-1]) else f"{part} {name}"
    elif step.table is root:
        name = f"related {name}"
    if before and before[-1].to_parent and role(before[-1]):
        return f"{row_name(root, before)}'s {inflect(name)}"
    return inflect(name)


def _is_verb(part: str) -> bool:
    return part.split()[-1] in ("to", "by", "from", "in", "for", "with", "at")


def owned(owner: str, name: str) -> str:
    """A column with its owner, who is not named twice: "customer name"."""
    if owner.endswith(")"):
        return f"{name} of {owner}"
    owner_words, words = owner.split(), name.split()
    for length in range(min(len(owner_words), len(words)), 0, -1):
        if owner_words[-length:] == [*words[: length - 1], singular(words[length - 1])]:
            return " ".join(owner_words[:-length] + words)
    return name if f" {owner} " in f" {name} " else f"{owner} {name}"


def listing(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
