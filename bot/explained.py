"""An explanation of a change, in the shape in which any other answer is shown."""

from dataclasses import replace

from core.answer import ColumnRole, Reading
from core.engine.change.report import Change
from core.warehouse import Result

_CHANGE = 3  # its column in the table


def as_shown(reading: Reading, change: Change) -> Reading:
    """With the table's columns, and the queries that give the figures which are named."""
    queries = dict.fromkeys(segment.sql for segment in change.segments) or [change.sql]
    return replace(reading, headers=change.columns, roles=_roles(change), units=change.units, sql=";\n\n".join(queries))


def as_charted(reading: Reading, change: Change) -> tuple[Reading, Result]:
    """Each segment's part of the change, without the whole. The parts of a ratio are not its segments' changes."""
    adds_up = bool(change.segments) and change.segments[0].mix is None
    parts = Result(("Segment", "Change"), [(row[0], row[_CHANGE]) for row in change.rows[:-1]] if adds_up else [])
    return replace(reading, headers=parts.columns, roles=_roles(parts), units=()), parts


def _roles(table: Result) -> tuple[ColumnRole, ...]:
    return tuple("measure" if place else "label" for place in range(len(table.columns)))
