"""Let through one SELECT over the catalog's tables and columns, made only of parts that are known to be harmless."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import sqlglot
from sqlglot import exp
from sqlglot.errors import ErrorLevel, ParseError, SqlglotError
from sqlglot.tokenizer_core import TokenType

from core.ir.schema import Table
from core.sql.lift.errors import RefusedSqlError, quoted
from core.sql.lift.names import Resolver
from core.text.datafiles import data_lines

LONGEST_SQL = 20_000
_STARTS = (TokenType.SELECT, TokenType.WITH, TokenType.L_PAREN)
_CLAUSES = {"with_", "order", "limit", "offset"}
_PARTS: dict[type[exp.Expr], set[str]] = {
    exp.Select: {*_CLAUSES, "expressions", "distinct", "from_", "joins", "where", "group", "having"},
    exp.SetOperation: {*_CLAUSES, "this", "expression", "distinct"},
    exp.Subquery: {"this", "alias"},
    exp.Table: {"this", "db", "alias"},
    exp.Join: {"this", "on", "side", "kind", "using"},
    exp.With: {"expressions"},
    exp.Group: {"expressions"},
    exp.Limit: {"expression"},
    exp.Distinct: {"expressions"},
    exp.In: {"this", "expressions", "query"},  # SQLite's `x IN name` reads a table
    exp.Star: set(),
    exp.Column: {"this", "table", "db"},
    exp.Window: {"this", "partition_by", "order", "spec", "over"},
}
_PLAIN_TEXT = re.compile(r"[\w .:+-]*")  # some dialects write these parts without escaping them
_SHORT_FORMAT = re.compile(r"(?:[^%]|%[0-9.]{0,2}[dfs%])*")
_UNSAFE_IN_TEXT = re.compile("[\\\\\0\ud800-\udfff]")  # servers' settings decide what a backslash does


@dataclass(frozen=True)
class Checked:
    """Each column names its source, and each source has an alias of its own. There are no stars and no WITH."""

    tree: exp.Query
    tables: Mapping[str, Table]  # the stored ones, by alias
    dialect: str

    def sql(self, tree: exp.Expr | None = None) -> str:
        """Written anew, so that what runs is what was checked."""
        try:
            return (tree or self.tree).sql(self.dialect, comments=False, unsupported_level=ErrorLevel.RAISE)
        except (SqlglotError, RecursionError, ValueError):
            raise RefusedSqlError(f"It is not valid in {self.dialect}.") from None


def guard(sql: str, dialect: str, tables: Sequence[Table], partly_hidden: Collection[Table] = ()) -> Checked:
    """Raises RefusedSqlError. A name that is hidden gets the same words as one that does not exist."""
    try:
        tree = _parse(sql, dialect)
        for node in tree.walk():
            _check(node)
        resolver = Resolver(tables, partly_hidden, dialect)
        return Checked(resolver.resolved(tree), resolver.stored, dialect)
    except RecursionError:
        raise RefusedSqlError("It is nested too deeply.") from None


def _parse(sql: str, dialect: str) -> exp.Query:
    if len(sql) > LONGEST_SQL:
        raise RefusedSqlError(f"It is longer than {LONGEST_SQL:,} characters.")
    reader = sqlglot.Dialect.get_or_raise(dialect)
    try:
        tokens = reader.tokenize(sql)
        while tokens and tokens[-1].token_type is TokenType.SEMICOLON:
            tokens.pop()
        is_one = all(token.token_type is not TokenType.SEMICOLON for token in tokens)
        tree = reader.parser().parse(tokens, sql)[0] if tokens and is_one and tokens[0].token_type in _STARTS else None
    except ParseError as error:
        near = f" near {quoted(str(error.errors[0]['highlight']))!r}" if error.errors else ""
        raise RefusedSqlError(f"It is not valid SQL{near}.") from None
    except (SqlglotError, ValueError, LookupError, AttributeError, TypeError):  # sqlglot's builders trust their input
        raise RefusedSqlError("It is not valid SQL.") from None
    if not isinstance(tree, exp.Query):
        raise RefusedSqlError("Only one SELECT may run.")
    return tree


def _check(node: exp.Expr) -> None:
    if node.key not in _allowed("syntax") and node.key not in _allowed("functions"):
        is_call = type(node) is exp.Anonymous and isinstance(node.this, str)
        if not (is_call and node.name.lower() in _allowed("calls")):
            raise RefusedSqlError(f"{quoted(node)} is not among the allowed functions and clauses.")
    parts = next((parts for kind, parts in _PARTS.items() if isinstance(node, kind)), None)
    if parts is not None and (others := {name for name, value in node.args.items() if value} - parts):
        raise RefusedSqlError(f"{min(others).upper()} is not allowed in {node.key.upper()}.")
    if not _is_harmless(node):
        raise RefusedSqlError(f"{quoted(node)} is not allowed.")


def _is_harmless(node: exp.Expr) -> bool:
    """Judges the text that a node holds, which is written out as it is."""
    match node:
        case exp.Var():
            return node.name.lower().removesuffix("s") in _allowed("units")
        case exp.DataType():
            return isinstance(node.this, exp.DType) and node.this.name.lower() in _allowed("types")
        case exp.Literal() if node.find_ancestor(exp.Interval) or node.arg_key in ("unit", "zone"):
            return bool(_PLAIN_TEXT.fullmatch(node.name.replace("/", "")))
        case exp.Literal() if node.arg_key == "format":
            return "'" not in node.name and not _UNSAFE_IN_TEXT.search(node.name)
        case exp.Literal():
            return not _UNSAFE_IN_TEXT.search(node.name)
        case exp.JSONPathKey():
            return bool(_PLAIN_TEXT.fullmatch(node.name))
        case exp.Identifier():  # any other would not be resolved
            return isinstance(node.parent, exp.Column | exp.Table | exp.TableAlias | exp.Alias | exp.Join)
        case exp.Anonymous() if node.name.lower() == "printf":  # a great width would fill the memory
            return any(first.is_string and _SHORT_FORMAT.fullmatch(first.name) for first in node.expressions[:1])
        case exp.Anonymous():
            return True
    words = (word for value in node.args.values() if isinstance(value, str) for word in value.lower().split())
    return all(word in _allowed("keywords") for word in words)


@cache
def _allowed(kind: str) -> frozenset[str]:
    lines = (line.partition(":") for line in data_lines("core.sql.lift", "data/allowed.txt"))
    return frozenset(word for name, _, words in lines if name == kind for word in words.split())
