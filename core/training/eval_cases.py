"""Read a team's own questions and SQL, from JSON lines or from a spreadsheet's CSV."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from core.config import read_text
from core.errors import ConfigError
from core.training.eval_times import Order, order_of, read_time

_FIELDS = ("question", "sql", "now", "history")
_JSON_ENDINGS = (".json", ".jsonl", ".ndjson")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx, .ods and .numbers; .xls


@dataclass(frozen=True, kw_only=True)
class Case:
    question: str
    references: tuple[str, ...]  # any of them is right; none: the question should not be answered
    now: datetime | None = None
    history: tuple[str, ...] = ()
    line: int = 0
    note: str = ""  # how a date that could be read two ways was read


def read_cases(path: Path) -> list[Case]:
    """Raises ConfigError, which names the file and the line."""
    if _is_workbook(path):
        raise ConfigError(f"{path} is a spreadsheet's own format. Save it as CSV UTF-8, and give that file.")
    text = read_text(path)
    is_json = text.lstrip().startswith(("{", "[")) or (path.suffix.lower() in _JSON_ENDINGS and "\t" not in text)
    cases = []
    try:
        records = [(line, _fields(each)) for line, each in (_json_records if is_json else _csv_records)(text)]
        order = order_of(str(fields.get("now")) for _, fields in records if fields)
        for line, fields in records:
            try:
                cases.append(_case(fields, line, order))
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None
    except (ValueError, csv.Error) as error:
        raise ConfigError(f"{path}, {error}") from None
    if not cases:
        raise ConfigError(f"{path} holds no questions")
    return cases


def _is_workbook(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in _WORKBOOK_MARKS
    except OSError:  # reading it names the cause
        return False


def _json_records(text: str) -> Iterator[tuple[int, object]]:
    """Objects one after another, on one line or several, bare or in an array."""
    decoder, between = json.JSONDecoder(), re.compile(r"[\s,\[\]]*")
    position, line, counted = 0, 1, 0
    while (gap := between.match(text, position)) and gap.end() < len(text):
        line += text.count("\n", counted, gap.end())
        counted = gap.end()
        try:
            record, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise ValueError(f"line {line}: not valid JSON ({error.msg})") from None
        yield line, record


def _csv_records(text: str) -> Iterator[tuple[int, object]]:
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = ([cell.strip() for cell in row] for row in reader)
        lowered = ([cell.lower() for cell in row] for row in rows)
        if header := next((row for row in lowered if {"question", "sql"} <= set(row)), None):
            break
    else:
        raise ValueError("line 1: expected a header with the columns question and sql")
    for row in rows:
        if any(row[len(header) :]):
            raise ValueError(f"line {reader.line_num}: more cells than the header has. Put the SQL in double quotes")
        record: dict[str, object] = {name: cell for name, cell in zip(header, row, strict=False) if cell}
        if str(record.get("sql")).lower() == "none" and "sql" in record:
            record["sql"] = None
        if "history" in record:
            record["history"] = str(record["history"]).splitlines()
        if record:
            yield reader.line_num, record


def _fields(record: object) -> dict[str, object] | None:
    return {name.strip().lower(): value for name, value in record.items()} if isinstance(record, dict) else None


def _case(fields: dict[str, object] | None, line: int, order: Order | None) -> Case:
    if fields is None:
        raise ValueError('expected an object such as {"question": "...", "sql": "SELECT ..."}')
    question, sql, now, history = map(fields.get, _FIELDS)
    if not isinstance(question, str) or not question.strip():
        raise ValueError('"question" is missing, or is not text')
    if "sql" not in fields:
        raise ValueError('"sql" is missing. For a question that should be refused, write null (in CSV: none)')
    try:
        clock, note = read_time(str(now), order) if now else (None, "")
    except ValueError:
        raise ValueError(f'"now" is {now!r}; expected a time such as 2026-06-17 12:00') from None
    return Case(
        question=question.strip(),
        references=_texts(sql, "sql"),
        now=clock,
        history=_texts(history, "history"),
        line=line,
        note=note,
    )


def _texts(value: object, name: str) -> tuple[str, ...]:
    items = [] if value is None else value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) and item.strip() for item in items):
        raise ValueError(f'"{name}" must be text, or a list of texts')
    return tuple(str(item).strip() for item in items)
