"""Each thing's first or last date, as a value of every one of its rows."""

from __future__ import annotations

from core.ir.query import Aggregate, Bucket, Field, Query
from core.ir.schema import Kind
from core.sql.compose import as_table, output, step_to
from core.synthesis.direct.analysis.things import Thing, rows_of
from core.synthesis.direct.plan import Plan


def time_of(plan: Plan) -> Field | None:
    time = plan.time or plan.entity().time
    return time if time and time.column.kind is Kind.TIME and not plan.is_balance else None


def extreme_date(plan: Plan, thing: Thing, time: Field, *, is_last: bool = False, tested: bool = False) -> Field:
    """Among the rows that count at all, or among those that meet the question's conditions if `tested`."""
    date = Aggregate("max" if is_last else "min", time)
    table = as_table(Query(plan.root, (thing.key, date), rows_of(plan, tested=tested), (thing.key,)))
    return output(table, 1, step_to(plan.root, table, thing.key))


def bucket_of(plan: Plan) -> Bucket | None:
    bucket = plan.bucket.shown[0] if plan.bucket else None
    return bucket if isinstance(bucket, Bucket) else None
