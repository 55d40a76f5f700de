"""Expand the shorthand of a reference query into plain SQL, one query for each reading."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

from core.training.practice.schema import Schema, SourceError, Table

ARGUMENT = r"((?:[^()]|\((?:[^()]|\([^()]*\))*\))+)"
FUNCTIONS = {
    rf"\bPERCENT\({ARGUMENT}\)": r"{100.0;1.0}*SUM(\1)/COUNT(*)",
    r"\bYEAR\(([\w.]+)\)": r"strftime('%Y',\1)",
    r"\bMONTH\(([\w.]+)\)": r"strftime('%Y-%m',\1)",
    r"\bQUARTER\(([\w.]+)\)": r"date(\1,'start of month',printf('-%d months',(strftime('%m',\1)-1)%3))",
    r"\bWEEK\(([\w.]+)\)": r"date(\1,'weekday 0','-6 days')",
    r"\bDAYS\(([\w.]+),([\w.]+)\)": r"(julianday(\2)-julianday(\1))",
}
PERIOD = re.compile(r"([\w.]+)~(\d{4}(?:-\d\d){0,2})(?:\.\.(\d{4}(?:-\d\d){0,2}))?")
STEP = re.compile(r"(([a-z]+)\d?)(?::(\w+))?(\?)?")
CHOICE = re.compile(r"\{([^{}]*)\}")


def expand(text: str, schema: Schema, macros: Mapping[str, str]) -> list[str]:
    text = re.sub(r"\$(\w+)", lambda match: _macro(match[1], macros), text)
    text = re.sub(r"\[([^\]]+)\]", lambda match: _joins(match[1], schema), text)
    for pattern, replacement in FUNCTIONS.items():
        text = re.sub(pattern, replacement, text)
    return [PERIOD.sub(_period, reading) for reading in _readings(text)]


def _macro(name: str, macros: Mapping[str, str]) -> str:
    if name not in macros:
        raise SourceError(f"${name} is not defined")
    return macros[name]


def _readings(text: str) -> list[str]:
    choice = CHOICE.search(text)
    if not choice:
        return [text]
    options = (text[: choice.start()] + option + text[choice.end() :] for option in choice[1].split(";"))
    return list(dict.fromkeys(reading for option in options for reading in _readings(option)))


def _period(match: re.Match[str]) -> str:
    column, first, last = match[1], match[2], match[3] or match[2]
    # Step past the end of the last year, month or day, then cut back to the start of the next one.
    beyond = _first_day(last) + timedelta(days={4: 366, 7: 31, 10: 1}[len(last)])
    return f"{column}>='{_first_day(first)}' AND {column}<'{_first_day(str(beyond)[: len(last)])}'"


def _first_day(period: str) -> date:
    return date.fromisoformat(f"{period}-01-01"[:10])


def _joins(steps: str, schema: Schema) -> str:
    by_alias = {table.alias: table for table in schema.tables.values()}
    joined: list[tuple[str, Table]] = []
    text = ""
    for step in steps.split():
        match = STEP.fullmatch(step)
        if not match or match[2] not in by_alias:
            raise SourceError(f"no table has the alias {step}")
        alias, table = match[1], by_alias[match[2]]
        if joined:
            text += f" {'{;LEFT }' if match[4] else ''}JOIN {table.name} {alias} ON "
            text += _condition(joined, (alias, table), match[3])
        else:
            text = f"{table.name} {alias}"
        joined.append((alias, table))
    return text


def _condition(joined: list[tuple[str, Table]], new: tuple[str, Table], through: str | None) -> str:
    """Join to the nearest earlier table that has a reference to or from the new one."""
    for earlier in reversed(joined):
        for (child_alias, child), (parent_alias, parent) in ((earlier, new), (new, earlier)):
            for column in child.columns:
                if column.target == parent.name and through in (None, column.name):
                    return f"{child_alias}.{column.name}={parent_alias}.{parent.key[0]}"
    raise SourceError(f"nothing joins to {new[1].name}")
