"""The one error that writing SQL raises."""

from core.errors import SqlizerError


class UnsupportedQueryError(SqlizerError):
    """The query has no meaning, or none that this engine's SQL can express."""
