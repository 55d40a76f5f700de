"""How up to date the data is. The warehouse is asked, since the catalog may be an hour old or rest on a sample."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta

from core.engine.about.subjects import main_entities
from core.engine.glossary import attribute_name, things_name
from core.ir.query import Aggregate, During, Field, Query
from core.ir.schema import Column, Kind
from core.semantics.infer.plumbing import is_load_stamp
from core.semantics.model import Entity, EntityKind, SemanticModel
from core.semantics.standing import settle
from core.sql.english.literals import moment
from core.sql.english.names import capitalised
from core.text.identifiers import split_identifier

Rows = Callable[[Query], Sequence[Sequence[object]]]

_MOST_TABLES = 4
_ENDS = frozenset({"end", "to", "deleted"})
_DATED = (EntityKind.EVENT, EntityKind.SNAPSHOT, EntityKind.REPORT)


def freshness(model: SemanticModel, rows: Rows, now: datetime, only: Entity | None = None) -> Iterator[str]:
    dated = [each for each in main_entities(model) if _time(each) or _stamps(each)]
    entities = [only] if only else sorted(dated, key=lambda each: each.kind not in _DATED)[:_MOST_TABLES]
    now = now.replace(tzinfo=None)
    events = [
        (entity.table, time, found)
        for entity in entities
        if (time := _time(entity)) and (found := _latest(model, rows, time, now))
    ]
    if not events:
        yield "I found no dated event, so I cannot tell how recent the data is."
    elif len(events) > 1:
        yield f"The latest event in the main tables is from {_when(max(found for *_, found in events), now)}."
    for table, time, found in events:
        things = capitalised(things_name(model, table))
        yield f"{things}: the latest {attribute_name(model, time.column)} is {_when(found, now)}."
    syncs = [sync for entity in entities if (sync := _last_sync(entity, rows))]
    for found, stamp in syncs:
        things = capitalised(things_name(model, stamp.table))
        yield f"{things} were last synced on {_when(found, now)}, going by {stamp.name}."
    if not syncs:
        yield "No column that I can see records the last sync. Each answer reads the warehouse as it is at that moment."


def _time(entity: Entity) -> Field | None:
    return entity.time if entity.time and entity.time.column.kind is Kind.TIME else None


def _stamps(entity: Entity) -> list[Column]:
    """A loader's own times, but for the end of a version, which may lie far ahead."""
    stamps = [each for each in entity.table.columns if each.kind is Kind.TIME and is_load_stamp(each)]
    return [each for each in stamps if _ENDS.isdisjoint(split_identifier(each.name))]


def _last_sync(entity: Entity, rows: Rows) -> tuple[datetime, Column] | None:
    stamps = _stamps(entity)
    values = rows(Query(entity.table, tuple(_max(Field((), each)) for each in stamps)))[0] if stamps else ()
    known = [(found, stamp) for stamp, value in zip(stamps, values, strict=True) if (found := _as_time(value))]
    return max(known, key=lambda pair: pair[0], default=None)


def _max(time: Field) -> Aggregate:
    return Aggregate("max", time)


def _latest(model: SemanticModel, rows: Rows, time: Field, now: datetime) -> datetime | None:
    """A row that is dated after today is a plan or a slip."""
    tomorrow = datetime(now.year, now.month, now.day) + timedelta(days=1)
    table = time.path[0].source[0].table if time.path else time.column.table
    query = Query(table, (_max(time),), During(time, None, tomorrow))
    return _as_time(rows(settle(query, model, now=now).query)[0][0])


def _as_time(value: object) -> datetime | None:
    try:
        return datetime.fromisoformat(str(value)).replace(tzinfo=None) if isinstance(value, date | str) else None
    except ValueError:
        return None


def _when(time: datetime, now: datetime) -> str:
    days = (now.date() - time.date()).days
    ago = "today" if days <= 0 else "yesterday" if days == 1 else f"{days:,} days ago"
    return f"{moment(time.replace(second=0, microsecond=0))} ({ago})"
