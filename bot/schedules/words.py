"""The word lists of words.toml."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

WORDS: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def any_of(patterns: Iterable[str]) -> str:
    return f"(?:{'|'.join(patterns)})"
