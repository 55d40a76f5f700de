"""Read a `.schema` file: tables, their references, and the rule that fills each column."""

import re
from dataclasses import dataclass, field
from pathlib import Path

TABLE = re.compile(r"table (\w+) ([a-z]+) (\d+)")
COLUMN = re.compile(r"(\w+) ([A-Z]+(?:\([\d,]+\))?)( key)?(?: > (\w+))?(?: = (.+))?")


class SourceError(Exception):
    """A line of a schema or question file is wrong."""


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    is_key: bool
    target: str | None
    rule: str


@dataclass
class Table:
    name: str
    alias: str
    rows: int
    columns: list[Column] = field(default_factory=list)

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.is_key]


@dataclass
class Schema:
    name: str
    declares_keys: bool = True
    tables: dict[str, Table] = field(default_factory=dict)


def source_lines(path: Path) -> list[tuple[str, str]]:
    """Each line that is not blank or a comment, after its place in the file."""
    lines = enumerate(map(str.strip, path.read_text("utf-8").splitlines()), 1)
    return [(f"{path.name}:{number}", line) for number, line in lines if line and not line.startswith("#")]


def read_schema(path: Path) -> Schema:
    schema = Schema(path.stem)
    table = None
    for place, line in source_lines(path):
        if line == "no declared keys":
            schema.declares_keys = False
        elif match := TABLE.fullmatch(line):
            table = schema.tables[match[1]] = Table(match[1], match[2], int(match[3]))
        elif table and (match := COLUMN.fullmatch(line)):
            name, kind, key, target, rule = match.groups()
            table.columns.append(Column(name, kind, bool(key), target, rule or ("ref()" if target else "rowid")))
        else:
            raise SourceError(f"{place}: neither a table nor a column: {line}")
    return schema
