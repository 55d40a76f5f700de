"""Time zones as people name them: "Pacific time", "CET", "UTC+2", "Europe/Berlin"."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from core.text.datafiles import data_lines, split_list

_OFFSET = r"[+-](?:0?\d|1[0-4])(?::?[0-5]\d)?(?!\d)"
_SUFFIX = r"(?: (?:standard|daylight|summer))? time(?: ?zone)?"
_AT_OFFSET = re.compile(rf"\b(?:utc|gmt) ?({_OFFSET})(?:{_SUFFIX})?", re.IGNORECASE)
_IN_A_TIMESTAMP = re.compile(rf"\d{{4}}-\d\d-\d\d[t ]\d\d:\d\d(?::[\d.]+)?(z\b|{_OFFSET})", re.IGNORECASE)
_IANA = re.compile(
    rf"\b((?:africa|america|asia|atlantic|australia|europe|indian|pacific|us)(?:/\w+)+)(?:{_SUFFIX})?", re.IGNORECASE
)


class NamedZone(NamedTuple):
    zone: tzinfo
    start: int  # in the text
    end: int
    is_bare: bool = False  # an abbreviation with no "time" after it, which may mean something else


def zone_at_offset(offset: str) -> tzinfo:
    """From "z", "+2", "-0700" or "+05:30"."""
    parts = re.fullmatch(r"([+-])(\d\d??):?(\d\d)?", offset)
    if parts is None:
        return UTC
    size = timedelta(hours=int(parts[2]), minutes=int(parts[3] or 0))
    return timezone(-size if parts[1] == "-" else size)


def zone_of(moment: datetime) -> tzinfo | None:
    """As a ZoneInfo or a fixed offset, whichever library made it."""
    offset = moment.utcoffset()
    if offset is None or isinstance(moment.tzinfo, ZoneInfo):
        return moment.tzinfo
    key = _iana_names().get(str(moment.tzinfo).lower()) if offset else None
    return ZoneInfo(key) if key else timezone(offset)


def zone_of_timestamp(text: str) -> tzinfo | None:
    found = _IN_A_TIMESTAMP.search(text)
    return zone_at_offset(found[1]) if found else None


def named_zones(text: str) -> Iterator[NamedZone]:
    """The most specific spellings come first."""
    for match in _AT_OFFSET.finditer(text):
        yield NamedZone(zone_at_offset(match[1]), *match.span())
    for match in _IANA.finditer(text):
        if key := _iana_names().get(match[1].lower()):
            yield NamedZone(ZoneInfo(key), *match.span())
    zones, pattern = _spoken_names()
    for match in pattern.finditer(text):
        name = match[1].lower()
        if match[2] or name.upper() in zones:
            yield NamedZone(ZoneInfo(zones.get(name) or zones[name.upper()]), *match.span(), is_bare=not match[2])


@functools.cache
def _iana_names() -> dict[str, str]:
    return {key.lower(): key for key in available_timezones()}


@functools.cache
def _spoken_names() -> tuple[dict[str, str], re.Pattern[str]]:
    lines = (line.split(":") for line in data_lines("core.text", "data/zones.txt"))
    zones = {name: key for key, names in lines for name in split_list(names)}
    names = "|".join(sorted(zones, key=len, reverse=True))
    return zones, re.compile(rf"\b({names})({_SUFFIX})?\b", re.IGNORECASE)
