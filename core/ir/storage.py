"""How a column or a table is kept, where that differs from what it means. `core.sql.decoding` reads them."""

from dataclasses import dataclass
from enum import Enum

EPOCH_TICKS = {"epoch_s": 1, "epoch_ms": 10**3, "epoch_us": 10**6, "epoch_ns": 10**9}  # in a second


class Encoding(Enum):
    PLAIN = "plain"
    PADDED = "padded"  # text that is the same but for spaces around it
    FORMATTED = "formatted"  # a number written for people: $1,200.50
    MONEY = "money"  # PostgreSQL's type
    INTERVAL = "interval"  # read as seconds


@dataclass(frozen=True)
class JsonField:
    document: str  # the stored column
    keys: tuple[str, ...]


@dataclass(frozen=True)
class TypedReference:
    """The column `id`, on the rows where the column `type` says that it points to one table."""

    id: str
    type: str
    value: str


class ListForm(Enum):
    ARRAY = "array"
    JSON = "json"
    SEPARATED = "separated"


@dataclass(frozen=True)
class Members:
    """A row for each member of a list in the rows of `table`: that row's `key`, and the member."""

    table: str
    key: str
    column: str
    form: ListForm
    separator: str = ""
