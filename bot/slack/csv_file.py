"""A result as a CSV file in which no text can run as a formula."""

import csv
import io
import json
import re

from bot.formatting import is_number
from bot.slack.excerpt import describe_columns
from core.answer import Reading
from core.warehouse import Result, json_value

_FORMULA = re.compile(r"[\t\r\n]|[\s\x00-\x1f\ufeff]*[=+\-@＝＋－＠]")


def csv_file(reading: Reading, result: Result) -> tuple[str, bytes]:
    """A file name and the contents, with exact values. The byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_cell, row) for row in (describe_columns(reading, result)[0], *result.rows))
    name = "-".join(re.findall("[a-z0-9]+", reading.explanation.lower()))[:60].strip("-") or "result"
    return f"{name}.csv", text.getvalue().encode("utf-8-sig", errors="replace")


def _cell(value: object) -> object:
    if value is None or is_number(value):
        return value
    simple = json_value(value)
    text = simple if isinstance(simple, str) else json.dumps(simple, ensure_ascii=False)
    return f"'{text}" if _FORMULA.match(text) else text
