"""A breakdown by period follows the date that the question filters by."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.ir.query import Bucket, During, Field
from core.synthesis.shaping.draft import Draft


def on_one_date(draft: Draft) -> Iterator[Draft]:
    """Tickets "closed in 2025, by quarter" fall in the quarters in which they were closed."""
    times = {test.time for test in draft.where if isinstance(test, During)}
    for place, group in enumerate(draft.groups if len(times) == 1 else ()):
        (time,), bucket = times, group.shown[0]
        if not (isinstance(bucket, Bucket) and isinstance(time, Field) and isinstance(bucket.time, Field)):
            continue
        is_another = (
            time != bucket.time and time.path == bucket.time.path and time.column.kind is bucket.time.column.kind
        )
        if is_another and "named date" not in group.tags[:1] and (bucket.unit != "hour" or time.column.has_time_of_day):
            moved = replace(group, shown=(replace(bucket, time=time),))
            yield draft._replace(groups=(*draft.groups[:place], moved, *draft.groups[place + 1 :]))
            yield draft.but("two dates", 0.4)
            return
    yield draft
