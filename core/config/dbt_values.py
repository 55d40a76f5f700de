"""Forgiving access to dbt's JSON and YAML, in which anything may be missing or of another shape."""

import re
from typing import Any

Entry = dict[str, Any]

_REFERENCE = re.compile(r"\b(ref|source)\s*\(([^)]*)\)")
_VERSION = re.compile(r"\s*v(?:ersion)?\s*=\s*(.+)")


def entry(value: object) -> Entry:
    return value if isinstance(value, dict) else {}


def listed(value: object) -> list[object]:
    return value if isinstance(value, list) else []


def entries(value: object) -> list[Entry]:
    """From a list, or from a map by id."""
    return [each for each in (value.values() if isinstance(value, dict) else listed(value)) if isinstance(each, dict)]


def text(value: object) -> str:
    return "" if value is None else str(value).strip()


def unquoted(value: object) -> str:
    return text(value).strip("\"'`")


def is_set(value: object) -> bool:
    return text(value).lower() == "true"


def setting(owner: Entry, key: str) -> object:
    return entry(owner.get("config")).get(key)


def is_disabled(owner: Entry) -> bool:
    return text(setting(owner, "enabled")).lower() == "false"


def referred_to(expression: str) -> str:
    """What a call of ref() or source() stands for: "model", "model@version" or "source.table"."""
    call = _REFERENCE.search(expression)
    if call is None:
        return ""
    arguments = call[2].split(",")
    names = [unquoted(argument) for argument in arguments if argument.strip() and "=" not in argument]
    versions = [unquoted(match[1]) for match in map(_VERSION.fullmatch, arguments) if match]
    return ".".join(names) if call[1] == "source" else "@".join(names[-1:] + versions)
