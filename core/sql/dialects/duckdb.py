"""DuckDB."""

from sqlglot import exp

from core.sql.dialects.base import Dialect
from core.sql.tree import Sql, arithmetic, call, cast


class DuckDB(Dialect):
    def matches(self, value: Sql, mode: str, sought: str, negated: bool) -> Sql:
        return self.like(value, mode, sought, negated, exp.ILike)

    def percentile(self, value: Sql, fraction: float) -> Sql:
        return call("QUANTILE_CONT", self.as_float(value), fraction)

    def parse_time(self, value: Sql, pattern: str) -> Sql:
        return call("TRY_STRPTIME", value, pattern)

    def from_epoch(self, seconds: Sql) -> Sql:
        return call("EPOCH_MS", cast(arithmetic("*", cast(seconds, "DOUBLE"), 1000), "BIGINT"))

    def seconds_between(self, start: Sql, end: Sql) -> Sql:
        return arithmetic("-", call("EPOCH", end), call("EPOCH", start))
