"""The questions that the weights are fitted on."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from core.errors import ConfigError

FOLDS = 3
_DEFAULT_NOW = "2026-06-17 12:00:00"
_ELSEWHERE_EVERY = 40


@dataclass(frozen=True)
class Example:
    database: Path
    question: str
    gold: tuple[str, ...]  # empty if the database cannot answer
    source: str  # train, reworded, practice, company or elsewhere
    now: datetime
    history: tuple[str, ...] = ()
    original: str = ""  # the question that a reworded one restates
    tag: str = ""

    @property
    def fold(self) -> int:
        """Databases that share their first word are often copies, so they share a fold."""
        return zlib.crc32(self.database.stem.split("_")[0].encode()) % FOLDS


def read_examples(path: Path, source: str) -> Iterator[Example]:
    try:
        lines = path.read_text("utf-8").splitlines()
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}.") from error
    for number, line in enumerate(lines, 1):
        try:
            case = json.loads(line)
            database = (path.parent / "db" / f"{case['db']}.sqlite").resolve()
            now = datetime.fromisoformat(case.get("now", _DEFAULT_NOW))
            example = Example(
                database,
                case["question"],
                tuple(case["gold"]),
                source,
                now,
                tuple(case.get("history", ())),
                tag=case.get("tag", ""),
            )
        except (ValueError, KeyError, TypeError) as error:
            raise ConfigError(f"{path}, line {number}: expected JSON with db, question and gold ({error}).") from error
        if not database.is_file():
            raise ConfigError(f"{path}, line {number}: {database} does not exist.")
        yield example
        if case.get("reworded", example.question) != example.question:
            yield replace(example, question=case["reworded"], source="reworded", original=example.question)


def asked_elsewhere(examples: list[Example]) -> Iterator[Example]:
    """Some questions put to another database, where they should find no answer."""
    databases = sorted({example.database for example in examples})
    for place, example in enumerate(examples[::_ELSEWHERE_EVERY]):
        other = replace(
            example, database=databases[place * 7 % len(databases)], gold=(), source="elsewhere", history=()
        )
        if other.fold != example.fold and not example.history:
            yield other
