"""Expand the shorthand of a reference query into plain SQL, one query for each reading."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

from core.training.practice.facts import NOW
from core.training.practice.schema import Schema, SourceError, Table, quoted
from core.training.practice.short_form import is_short, long_form, outside_parentheses

ARGUMENT = r"((?:[^()]|\((?:[^()]|\([^()]*\))*\))+)"
FUNCTIONS = {
    rf"\bPERCENT\({ARGUMENT}\)": r"{100.0;1.0}*SUM(\1)/COUNT(*)",
    rf"\bSHARE\({ARGUMENT} OF {ARGUMENT}\)": r"{100.0;1.0}*SUM(CASE WHEN \1 THEN \2 ELSE 0 END)/SUM(\2)",
    r"\bYEAR\(([\w.]+)\)": r"strftime('%Y',\1)",
    r"\bMONTH\(([\w.]+)\)": r"strftime('%Y-%m',\1)",
    r"\bQUARTER\(([\w.]+)\)": r"date(\1,'start of month',printf('-%d months',(strftime('%m',\1)-1)%3))",
    r"\bWEEK\(([\w.]+)\)": r"date(\1,'weekday 0','-6 days')",
    r"\bDAYS\(([\w.]+),([\w.]+)\)": r"(julianday(\2)-julianday(\1))",
}
PERIOD = re.compile(r"([\w.]+(?:\([^()]*\))?)~(\d{4}(?:-\d\d){0,2})(?:\.\.(\d{4}(?:-\d\d){0,2}))?")
STEP = re.compile(r"(([a-z]+)\d?)(?::((?:\w+\.)?\w+))?(!)?(\?)?")
NAMED_PERIODS = {
    "td": "2026-06-17",
    "yd": "2026-06-16",
    "tw": "2026-06-15..2026-06-21",
    "lw": "2026-06-08..2026-06-14",
    "tm": "2026-06",
    "lm": "2026-05",
    "tq": "2026-04..2026-06",
    "lq": "2026-01..2026-03",
    "ty": "2026",
    "ly": "2025",
}
NAMED_PERIOD = re.compile(rf"~({'|'.join(NAMED_PERIODS)})\b")
LAST_DAYS = re.compile(r"~(\d+)d\b")
FILTER = re.compile("<<(.*?)>>")  # holds the first table's standing filter until its WHERE is found
CLAUSE_END = re.compile(r" (?:GROUP BY|ORDER BY|LIMIT|UNION|EXCEPT|INTERSECT)\b|\)|$")
CHOICE = re.compile(r"\{([^{}]*)\}")


def expand(text: str, schema: Schema, macros: Mapping[str, str]) -> list[str]:
    text = _with_macros(text, macros)
    text = NAMED_PERIOD.sub(lambda match: f"~{NAMED_PERIODS[match[1]]}", text)
    text = LAST_DAYS.sub(_last_days, text)
    queries = [long_form(reading, schema) for reading in _readings(text)] if is_short(text) else [text]
    return list(dict.fromkeys(sql for query in queries for sql in _expand_query(query, schema)))


def _expand_query(text: str, schema: Schema) -> list[str]:
    text = re.sub(r"\[([^\]]+)\]", lambda match: _joins(match[1], schema), text)
    for pattern, replacement in FUNCTIONS.items():
        text = re.sub(pattern, replacement, text)
    return [_place_filters(PERIOD.sub(_period, reading)) for reading in _readings(text)]


def _with_macros(text: str, macros: Mapping[str, str]) -> str:
    return re.sub(r"\$(\w+)", lambda match: _macro(match[1], macros), text)


def _last_days(match: re.Match[str]) -> str:
    """The last N days and today, with today as one of the N, or without today."""
    today, days = NOW.date(), timedelta(days=int(match[1]))
    one = timedelta(days=1)
    return f"~{{{today - days}..{today};{today - days + one}..{today};{today - days}..{today - one}}}"


def _place_filters(sql: str) -> str:
    while match := FILTER.search(sql):
        rest = sql[match.end() :]
        outer = outside_parentheses(rest)
        end = next(CLAUSE_END.finditer(outer)).start()
        where = outer.find(" WHERE ", 0, end)
        if where < 0:
            rest = f"{rest[:end]} WHERE {match[1]}{rest[end:]}"
        else:
            condition = rest[where + len(" WHERE ") : end]
            condition = f"({condition})" if " OR " in outer[where:end] else condition
            rest = f"{rest[:where]} WHERE {match[1]} AND {condition}{rest[end:]}"
        sql = sql[: match.start()] + rest
    return sql


def _macro(name: str, macros: Mapping[str, str]) -> str:
    if name not in macros:
        raise SourceError(f"${name} is not defined")
    return _with_macros(macros[name], {other: text for other, text in macros.items() if other != name})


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
        standing = None if match[4] or not table.standing_filter else table.standing_filter.replace("@", alias)
        if joined:
            text += f" {'{;LEFT }' if match[5] else ''}JOIN {quoted(table.name)} {alias} ON "
            text += _condition(joined, (alias, table), match[3]) + (f" AND {standing}" if standing else "")
        else:
            text = f"{quoted(table.name)} {alias}" + (f"<<{standing}>>" if standing else "")
        joined.append((alias, table))
    return text


def _condition(joined: list[tuple[str, Table]], new: tuple[str, Table], through: str | None) -> str:
    """Join to the nearest earlier table that has a reference to or from the new one."""
    for earlier in reversed(joined):
        for (child_alias, child), (parent_alias, parent) in ((earlier, new), (new, earlier)):
            for column in child.columns:
                if (
                    column.target == parent.name
                    and not column.is_working
                    and through in (None, column.name, f"{child_alias}.{column.name}")
                ):
                    return f"{child_alias}.{column.name}={parent_alias}.{parent.key[0]}"
    raise SourceError(f"nothing joins to {new[1].name}")
