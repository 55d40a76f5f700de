"""A column for each field that the JSON documents of a column share."""

import re
from collections import defaultdict
from collections.abc import Iterator, MutableMapping, Sequence
from typing import Any

from core.catalog.catalog import Omission
from core.catalog.joins.overlap import ValueSet, value_set
from core.catalog.patterns import Written, is_inside
from core.catalog.profile import profile_column
from core.catalog.secrets import looks_secret
from core.config import WarehouseConfig
from core.ir.schema import Column, Kind
from core.ir.storage import JsonField
from core.warehouse import ColumnInfo

MOST_FIELDS = 40
MOST_DEPTH = 3

_KEY = re.compile(r"[^\W\d][\w -]{0,40}")
_MOST_KEYS = 300  # more are data, as in a map from ids to counts
_LEAST_SHARE_FILLED = 0.01
_MOST_VALUES = 2000

Keys = tuple[str, ...]


class Hider:
    """`hide`, `show` and the guard against secrets, for a field. `events.payload.email` and `email` both name it."""

    def __init__(self, config: WarehouseConfig, default_schema: str | None) -> None:
        self._config, self._default_schema = config, default_schema or ""

    def reason(self, document: Column, keys: Keys, sample: Any) -> str:
        if pattern := self._naming(self._config.hide, document, keys):
            return f"matches {pattern!r} in hide"
        is_number = isinstance(sample, int | float)
        leaf = ColumnInfo(keys[-1], "", "boolean" if isinstance(sample, bool) else "float" if is_number else "text")
        is_secret = looks_secret(leaf) or any(looks_secret(ColumnInfo(key, "", "text")) for key in keys[:-1])
        return "looks like a secret" if is_secret and not self._naming(self._config.show, document, keys) else ""

    def hides_part_of(self, column: Column) -> bool:
        """Even of a field that the sample lacks."""
        name = column.table.schema or self._default_schema, column.table.name, column.name
        return any(is_inside(entry, name) for entry in self._config.hide)

    def _naming(self, patterns: Sequence[str], document: Column, keys: Keys) -> str:
        table = document.table.schema or self._default_schema, document.table.name
        paths = [keys[:length] for length in range(1, len(keys) + 1)]
        names = [name for path in paths for name in (".".join((document.name, *path)), "_".join(path), path[-1])]
        for pattern in patterns:
            written = Written(pattern, wildcards=True)
            if any(written.matches((*table, name)) for name in names):
                return pattern
        return ""


def add_fields(
    column: Column, documents: Sequence[Any], hider: Hider, sets: MutableMapping[Column, ValueSet]
) -> list[Omission]:
    """Returns what is hidden. A document that holds a hidden field is hidden too, since it would show it."""
    table = column.table
    cells: dict[Keys, list[Any]] = defaultdict(list)
    for document in documents:
        for keys, value in _leaves(document, ()):
            cells[keys].append(value)
    reasons = {keys: reason for keys, found in cells.items() if (reason := hider.reason(column, keys, found[0]))}
    usable = [keys for keys in cells if keys not in reasons and _is_usable(keys, cells[keys], len(documents))]
    complete = len(documents) == table.rows and not table.is_sampled
    for keys in sorted(usable, key=lambda keys: -len(cells[keys]))[: MOST_FIELDS if len(cells) <= _MOST_KEYS else 0]:
        made = Column(table, _name(column, keys), Kind.TEXT, made_from=JsonField(column.name, keys))
        filled = _alike(cells[keys]) + [None] * (len(documents) - len(cells[keys]))
        counts = profile_column(made, filled, complete=complete, most_values=_MOST_VALUES)
        if made.kind is Kind.BOOLEAN and not made.stored_as_text:
            made.values = tuple(map(int, made.values))  # as they are decoded
        if values := value_set(made, counts, 1 if complete else len(documents) / max(table.rows, len(documents))):
            sets[made] = values
        table.columns.append(made)
    column.values, column.all_values_known = (), False
    hidden = [Omission(".".join((column.id, *keys)), reason) for keys, reason in reasons.items()][:MOST_FIELDS]
    return [*hidden, withdraw(column)] if hidden else []


def withdraw(document: Column) -> Omission:
    table = document.table
    table.columns.remove(document)
    table.key = () if document in table.key else table.key
    table.regularities = tuple(each for each in table.regularities if document.name not in each.columns)
    return Omission(document.id, "holds a hidden field")


def _leaves(value: Any, keys: Keys) -> Iterator[tuple[Keys, Any]]:
    """A list is a leaf, but what is in it may be hidden, so its objects follow under a key that is never usable."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, (*keys, key))
    elif value is not None and keys:
        yield keys, value
    for inner in value if isinstance(value, list) else ():
        if isinstance(inner, dict):
            yield from _leaves(inner, (*keys, "[]"))


def _is_usable(keys: Keys, values: list[Any], documents: int) -> bool:
    is_plain = len(keys) <= MOST_DEPTH and all(map(_KEY.fullmatch, keys))
    return is_plain and len(values) >= _LEAST_SHARE_FILLED * documents and list not in map(type, values)


def _alike(values: list[Any]) -> list[Any]:
    """Values of mixed types as the text that the engine gives for them."""
    types = set(map(type, values))
    if len(types) == 1 or types == {int, float}:
        return values
    return [value if isinstance(value, str) else str(value).lower() for value in values]


def _name(document: Column, keys: Keys) -> str:
    taken = {column.name.lower() for column in document.table.columns}
    name = "_".join(keys)
    while name.lower() in taken:
        name = f"{document.name}_{name}"
    return name
