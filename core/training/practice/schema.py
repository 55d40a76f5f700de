"""Read a `.schema` file: tables, their references, and the rule that fills each column."""

import re
from dataclasses import dataclass, field
from pathlib import Path

TABLE = re.compile(r"table (\w+) ([a-z]+) (\d+)(?: where (.+))?")
TYPE = r"([A-Z][A-Z_\d]*(?:\([\d,]+\))?)"
COLUMN = re.compile(rf"(\w+) {TYPE}( key)?(?: > (\w+))?(?: = (.+))?")
COLUMNS = re.compile(rf"(\+|all) {TYPE} (\w+(?: \w+)*)(?: = (.+))?")
RESERVED_NAMES = {"case", "check", "default", "from", "group", "index", "order", "table", "to", "transaction", "values"}


class SourceError(Exception):
    """A line of a schema or question file is wrong."""


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    is_key: bool
    target: str | None
    rule: str
    is_working: bool = False


@dataclass
class Table:
    name: str
    alias: str
    rows: int
    standing_filter: str | None = None  # `@` stands for the table
    columns: list[Column] = field(default_factory=list)

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.is_key]


@dataclass
class Schema:
    name: str
    declares_keys: bool = True
    tables: dict[str, Table] = field(default_factory=dict)


def quoted(name: str) -> str:
    return f'"{name}"' if name.lower() in RESERVED_NAMES else name


def source_lines(path: Path) -> list[tuple[str, str]]:
    """Each line that is not blank or a comment, after its place in the file."""
    lines = enumerate(map(str.strip, path.read_text("utf-8").splitlines()), 1)
    return [(f"{path.name}:{number}", line) for number, line in lines if line and not line.startswith("#")]


def read_schema(path: Path) -> Schema:
    schema = Schema(path.stem)
    table = None
    everywhere: list[Column] = []
    for place, line in source_lines(path):
        if line == "no declared keys":
            schema.declares_keys = False
        elif match := TABLE.fullmatch(line):
            table = schema.tables[match[1]] = Table(match[1], match[2], int(match[3]), match[4])
        elif (match := COLUMNS.fullmatch(line)) and (table or match[1] == "all"):
            columns = table.columns if table and match[1] == "+" else everywhere
            columns += [Column(name, match[2], False, None, match[4] or "NULL") for name in match[3].split()]
        elif table and (match := COLUMN.fullmatch(line)):
            name, kind, key, target, rule = match.groups()
            rule = rule or ("ref()" if target else "rowid")
            table.columns.append(Column(name, kind, bool(key), target, rule, is_working=name.startswith("_")))
        else:
            raise SourceError(f"{place}: neither a table nor a column: {line}")
    for table in schema.tables.values():
        table.columns += everywhere
    _check(schema)
    return schema


def _check(schema: Schema) -> None:
    aliases = [table.alias for table in schema.tables.values()]
    for table in schema.tables.values():
        if aliases.count(table.alias) > 1:
            raise SourceError(f"{schema.name}: two tables have the alias {table.alias}")
        for column in table.columns:
            if column.target and not (column.target in schema.tables and schema.tables[column.target].key):
                raise SourceError(f"{schema.name}.{table.name}.{column.name}: no table {column.target} with a key")
