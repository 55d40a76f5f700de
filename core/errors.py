"""Errors whose message is one line, names the cause, and holds no password."""


class SqlizerError(Exception):
    """The base of every error that sqlizer raises on purpose."""


class ConfigError(SqlizerError):
    """A setting, a URL or a configuration file is wrong."""


class WarehouseError(SqlizerError):
    """The warehouse cannot be reached, or refused a query."""


class QueryTimeoutError(WarehouseError):
    """The query passed its time limit and was stopped."""


class QueryCancelledError(WarehouseError):
    """The query was stopped on request."""


class WarehouseUnavailableError(WarehouseError):
    """The warehouse cannot be reached, or the connection was lost. Trying later may work."""


class PermissionDeniedError(WarehouseError):
    """The account may not read a table or column."""


class SchemaChangedError(WarehouseError):
    """The query names a table or column that the warehouse does not have, or no longer has."""


class NotASelectError(WarehouseError):
    """The text is anything but one SELECT that only reads, so it was not sent."""


class CannotExplainError(SqlizerError):
    """A question asks about a change that cannot be broken down. The message is for the asker."""
