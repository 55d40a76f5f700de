"""Both messages quote only the SQL that was given, so they may go back to whoever wrote it."""

from sqlglot import exp

from core.errors import SqlizerError

_LONGEST_QUOTE = 60


class RefusedSqlError(SqlizerError):
    """The SQL must not run."""


class NotLiftableError(SqlizerError):
    """The SQL may run, but no query tree means the same."""


def quoted(node: exp.Expr | str) -> str:
    return " ".join((node if isinstance(node, str) else node.sql(comments=False)).split())[:_LONGEST_QUOTE]


def unknown(node: exp.Expr) -> NotLiftableError:
    return NotLiftableError(f"the query tree has nothing like {quoted(node)}")
