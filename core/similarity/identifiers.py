"""Split table and column names into words."""

import functools
import re

_RUN = re.compile(r"[^\W\d_]+|\d+")
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


@functools.lru_cache(maxsize=65536)
def _split(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for run in _RUN.findall(name) for word in _CASE_CHANGE.split(run))


def split_identifier(name: str) -> list[str]:
    """`shipToZIPCode_2` gives ship, to, zip, code, 2."""
    return list(_split(name))
