"""Write out a reference given as `measure [table] condition & condition BY group TOP 5`."""

import re

from core.training.practice.schema import Schema, SourceError, Table

PARTS = re.compile(
    r"(?P<shown>.+?) \[(?P<steps>[^\]]+)\](?P<conditions>.*?)(?: BY (?P<groups>.+?))?(?: HAVING (?P<having>.+?))?"
    r"(?: (?P<end>TOP|BOTTOM) (?P<limit>\d+)(?: (?P<sort>.+))?)?"
)
FURTHER_STEPS = re.compile(r" \+\[([^\]]+)\]")
STRING = re.compile(r"'[^']*'")


def is_short(text: str) -> bool:
    return " [" in text and not text.lstrip("{").startswith(("SELECT ", "WITH "))


def outside_parentheses(text: str) -> str:
    """The text with its strings and closed parentheses masked, so that positions stay the same."""
    text = STRING.sub(lambda match: "_" * len(match[0]), text)
    masked = 1
    while masked:
        text, masked = re.subn(r"\([^()]*\)", lambda match: "_" * len(match[0]), text)
    return text


def long_form(text: str, schema: Schema) -> str:
    further = FURTHER_STEPS.findall(text)
    text = FURTHER_STEPS.sub("", text).strip()
    match = PARTS.fullmatch(outside_parentheses(text))
    if not match:
        raise SourceError(f"neither a SELECT nor `measure [table] ...`: {text}")
    part = {name: text[slice(*match.span(name))] for name in PARTS.groupindex}
    shown, groups = part["shown"], part["groups"]
    source = f"FROM [{' '.join(_steps(' '.join([part['steps'], *further]).split(), text, schema))}]"
    source += _where(part["conditions"])
    source += f" GROUP BY {groups}" if groups else ""
    source += f" HAVING {shown}{part['having']}" if part["having"] else ""
    if part["end"]:
        source += f" ORDER BY {part['sort'] or shown}{' DESC' if part['end'] == 'TOP' else ''} LIMIT {part['limit']}"
    if not groups:
        return f"SELECT {shown} {source}"
    if part["having"] or (part["end"] and not part["sort"]):
        return f"SELECT {groups}{{, {shown};}} {source}"
    return f"SELECT {groups}, {shown} {source}"


def _where(text: str) -> str:
    conditions = [condition.strip() for condition in re.split(r"(?<!\S)&(?!\S)(?=(?:[^']*'[^']*')*[^']*$)", text)]
    conditions = [f"({one})" if " OR " in outside_parentheses(one) else one for one in conditions if one]
    return f" WHERE {' AND '.join(conditions)}" if conditions else ""


def _steps(given: list[str], text: str, schema: Schema) -> list[str]:
    """The given tables, then those on the shortest way to each other alias that the text uses."""
    tables = {table.alias: table for table in schema.tables.values()}
    inner = re.findall(r"[a-z]+\d?", " ".join(re.findall(r"FROM \[([^\]]+)\]", text)))
    steps = list(given)
    for alias in re.findall(r"\b([a-z]+)\.(?=[\w\"])", STRING.sub("", text)):
        joined = [re.split(r"[:!?]", step)[0] for step in steps]
        if alias in tables and alias not in joined + inner:
            steps += _way([tables[step] for step in joined if step in tables], tables[alias], schema)
    return steps


def _way(starts: list[Table], goal: Table, schema: Schema) -> list[str]:
    """Only from child to parent, so that a join that nobody wrote never multiplies rows."""
    ways: list[tuple[Table, list[str]]] = [(table, []) for table in starts]
    seen = {table.name for table in starts}
    for table, way in ways:
        if table is goal:
            return way
        for column in table.columns:
            if column.target and column.target not in seen and not column.is_working:
                seen.add(column.target)
                parent = schema.tables[column.target]
                ways.append((parent, [*way, f"{parent.alias}:{table.alias}.{column.name}"]))
    raise SourceError(f"no reference leads to {goal.name}; name it in the brackets")
