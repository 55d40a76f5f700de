"""A query as one SELECT in an engine's dialect."""

from core.ir.query import Query
from core.sql.conditions import condition
from core.sql.context import Context, Writers
from core.sql.derived import derived
from core.sql.dialects import dialect_named
from core.sql.errors import UnsupportedQueryError
from core.sql.statement import nested, statement
from core.sql.values import Values

__all__ = ["UnsupportedQueryError", "render"]


def render(query: Query, dialect: str, *, pretty: bool = False) -> str:
    """One line of SQL, or indented lines if `pretty`. `dialect` is a key of `core.sql.dialects.DIALECTS`."""
    context = Context(dialect_named(dialect), Writers(nested, condition, Values, derived))
    select = statement(context, query)
    context.drop_needless_alias()
    return context.dialect.write(select, pretty)
