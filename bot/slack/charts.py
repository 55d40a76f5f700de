"""A line chart for a trend, a bar chart for a breakdown."""

import math
from collections.abc import Sequence
from typing import Any

from bot import wording
from bot.formatting import clip, format_column, is_number
from bot.slack.blocks import Block
from bot.slack.excerpt import describe_columns
from core.answer import Reading
from core.warehouse import Result

_MOST_POINTS = 20
_MOST_SERIES = 12
_LONGEST_LABEL = 20
_LONGEST_TITLE = 50

Row = Sequence[Any]


def chart(reading: Reading, result: Result) -> Block | None:
    """Charts the first measure, or gives None where a chart would say nothing or mislead."""
    headers, roles = describe_columns(reading, result)
    times = [index for index, role in enumerate(roles) if role == "time"]
    labels = [index for index, role in enumerate(roles) if role == "label"]
    if "measure" not in roles or len(times) > 1 or len(labels) > 3 or not (times or labels):
        return None
    if len(roles) > 2 and "GROUP BY" not in reading.sql:  # a list of things, not a breakdown
        return None
    measure = roles.index("measure")
    rows: list[Row] = [row for row in result.rows if all(row[index] is not None for index in (measure, *times))]
    if not all(_is_finite(row[measure]) for row in rows):
        return None

    def names(some: Sequence[Row], columns: Sequence[int]) -> list[str]:
        parts = [format_column([row[index] for row in some], headers[index], roles[index]) for index in columns]
        return _distinct([" ".join(words) for words in zip(*parts, strict=True)])

    is_trend, axis = False, times or labels
    if times and labels:  # one line for each label, if every label has every period
        grouped: dict[str, list[Row]] = {}
        for row in _in_time_order(rows, times[0]):
            grouped.setdefault(repr([row[index] for index in labels]), []).append(row)
        lines = list(grouped.values())
        if len(lines) > _MOST_SERIES or len({repr([row[times[0]] for row in line]) for line in lines}) != 1:
            return None
        is_trend, series_names = True, names([line[0] for line in lines], labels)
    else:
        lines, series_names = [rows], [clip(headers[measure], _LONGEST_LABEL)]
        if times and (ordered := _in_time_order(rows, times[0])) in (rows, rows[::-1]):  # otherwise a ranking
            is_trend, lines = True, [ordered]
    if len(lines[0]) < 2 or (times and len({repr(row[times[0]]) for row in lines[0]}) < len(lines[0])):
        return None

    part = wording.chart_part(_MOST_POINTS, latest=is_trend and not result.truncated)
    part = part if len(lines[0]) > _MOST_POINTS else ""
    window = slice(-_MOST_POINTS, None) if is_trend and not result.truncated else slice(_MOST_POINTS)
    categories = names(lines[0][window], axis)
    series = [
        {"name": name, "data": [_point(c, row[measure]) for c, row in zip(categories, line[window], strict=True)]}
        for name, line in zip(series_names, lines, strict=True)
    ]
    return {
        "type": "data_visualization",
        "title": clip(wording.chart_title(headers[measure], headers[axis[-1]]), _LONGEST_TITLE - len(part)) + part,
        "chart": {"type": "line" if is_trend else "bar", "series": series, "axis_config": {"categories": categories}},
    }


def _is_finite(value: Any) -> bool:
    try:
        return is_number(value) and math.isfinite(value)
    except (OverflowError, ValueError):
        return False


def _point(label: str, value: Any) -> Block:
    return {"label": label, "value": value if isinstance(value, int) else float(f"{float(value):.12g}")}


def _in_time_order(rows: Sequence[Row], column: int) -> list[Row]:
    numbered = all(_is_finite(row[column]) for row in rows)
    return sorted(rows, key=lambda row: float(row[column]) if numbered else str(row[column]))


def _distinct(labels: Sequence[str]) -> list[str]:
    """Clipped, and numbered where that makes two alike: Slack matches points to categories by label."""
    taken: list[str] = []
    for label in labels:
        short, copy = clip(label, _LONGEST_LABEL), 1
        while short in taken:
            copy += 1
            short = f"{clip(label, _LONGEST_LABEL - 5)} ({copy})"
        taken.append(short)
    return taken
