"""Whether each query is right, remembered between fits."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

from core.ir.query import Query
from core.sql.fingerprint import fingerprint
from core.sql.render import UnsupportedQueryError, render
from core.training.eval_rows import SPARE_COLUMNS
from core.training.labels import Judge

_SPARE_STEPS = 110  # decoding dates and dropping duplicates cost more than a reference's shortcuts


class Verdicts:
    """For one database. Running the queries is most of a fit, and most of them are the same as last time."""

    def __init__(self, database: Path, cache: Path | None) -> None:
        self._judge = Judge(database, _SPARE_STEPS)
        state = hashlib.sha256(database.read_bytes()).hexdigest()[:12]
        self._file = cache / f"{database.stem}-{state}.json" if cache else None
        self._known: dict[str, bool] = json.loads(self._file.read_text()) if self._file and self._file.exists() else {}

    def is_right(self, gold: tuple[str, ...], query: Query) -> bool:
        if not gold:
            return False
        key = hashlib.blake2b(repr((gold, fingerprint(query))).encode(), digest_size=8).hexdigest()
        if key not in self._known:
            self._known[key] = self._run(gold, query)
        return self._known[key]

    def save(self) -> None:
        if self._file:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            self._file.write_text(json.dumps(self._known))

    def _run(self, gold: tuple[str, ...], query: Query) -> bool:
        width = 1 if query.overall else len(query.select)
        if not any(0 <= width - len(each[0].decimals) <= SPARE_COLUMNS for each in self._judge.references(gold)):
            return False
        try:
            return self._judge.gives_right_rows(gold, render(query, "sqlite"))
        except UnsupportedQueryError:
            return False
