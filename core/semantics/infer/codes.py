"""What a column's codes stand for, where its comment says: "10 waiting, 20 in progress"."""

import re

from core.ir.query import Scalar
from core.ir.schema import Column, Kind, Table
from core.semantics.infer.survey import Survey, for_each_table
from core.semantics.model import Role

_SEPARATOR = re.compile(r"[,;\n|/]|\.\s|\s(?=\w{1,6}\s?=)")
_QUOTES = "'\"`"
_CODE = rf"[{_QUOTES}]?(?P<code>-?\w{{1,6}})[{_QUOTES}]?"
_NAME = rf"[{_QUOTES}]?(?P<name>[^\W\d][\w \-]{{1,40}}?)[{_QUOTES}]?"
_ENTRIES = tuple(
    re.compile(rf"(?:^|[\s:(\[]){entry}[\s.)\]]*$")
    for entry in (
        rf"{_CODE}\s*(?:=>|->|[=:\-\u2013]|\sis\s|\smeans\s|\sfor\s)\s*{_NAME}",
        rf"(?P<code>-?\d{{1,6}}|[A-Z]{{1,3}})\s+\(?{_NAME}",
        rf"{_NAME}\s*(?:=|\()\s*{_CODE}",
    )
)
_LONGEST_COMMENT = 2000
_MOST_CODES = 50


@for_each_table
def find_codes(survey: Survey, table: Table) -> None:
    for column in table.columns:
        if not column.comment or column.kind not in (Kind.TEXT, Kind.NUMBER) or column.distinct > _MOST_CODES:
            continue
        if (names := _explained(column)) and survey.role(column) is not Role.FLAG:
            role = Role.KEY if column in survey.references else Role.CATEGORY
            survey.state(column, "its comment explains its codes", value_names=names, role=role)


def _explained(column: Column) -> dict[Scalar, tuple[str, ...]]:
    """Only if the comment explains most of what is stored: "1 = worst, 5 = best" describes a scale."""
    parts = _SEPARATOR.split(column.comment[:_LONGEST_COMMENT])
    for pattern in _ENTRIES:
        found = (match for part in parts if (match := pattern.search(part.strip())))
        names: dict[Scalar, tuple[str, ...]] = {
            code: (match["name"].strip().lower(),)
            for match in found
            if (code := _stored(column, match["code"])) is not None
        }
        known = sum(value in names for value in column.values)
        if len(names) > 1 and 2 * known > len(column.values) - (not column.values):
            return names
    return {}


def _stored(column: Column, code: str) -> Scalar | None:
    if column.kind is Kind.TEXT:
        return code
    return int(code) if re.fullmatch(r"-?[0-9]+", code) else None
