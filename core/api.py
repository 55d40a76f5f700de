"""Connect to a warehouse and ask it questions."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Self

from core.answer import Ablation, Answer, Turn, Vote
from core.catalog.build import Progress, build_catalog
from core.config import WarehouseConfig
from core.warehouse import Result, Warehouse

if TYPE_CHECKING:
    from core.synthesis.interpreter import Interpreter


def connect(
    warehouse: str | WarehouseConfig, *, cache_dir: Path | None = None, progress: Progress | None = None
) -> Sqlizer:
    return Sqlizer(WarehouseConfig(url=warehouse) if isinstance(warehouse, str) else warehouse, progress)


class Sqlizer:
    def __init__(self, config: WarehouseConfig, progress: Progress | None) -> None:
        self.config = config
        self._warehouse = Warehouse(config)
        self.dialect = self._warehouse.dialect
        self.refresh(progress=progress)

    def ask(
        self,
        question: str,
        *,
        now: datetime,
        history: Sequence[str | Turn] = (),
        votes: Sequence[Vote] = (),
        without: Ablation | None = None,
        trace: bool = False,
    ) -> Answer:
        turns = [Turn(turn) if isinstance(turn, str) else turn for turn in history]
        return self._ready().interpret(question, now=now, history=turns, votes=votes, without=without, trace=trace)

    def run(self, sql: str, *, max_rows: int | None = None, cancel: threading.Event | None = None) -> Result:
        return self._warehouse.run(sql, max_rows=max_rows, cancel=cancel)

    def examples(self, now: datetime) -> tuple[str, ...]:
        return self._ready().examples(now)

    def refresh(self, *, progress: Progress | None = None) -> None:
        self.catalog = build_catalog(self._warehouse, self._warehouse.reflect(), progress=progress)
        self._interpreter: Interpreter | None = None

    def close(self) -> None:
        self._warehouse.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _ready(self) -> Interpreter:
        from core.synthesis.interpreter import Interpreter

        if self._interpreter is None:
            self._interpreter = Interpreter(self.catalog, self.dialect, vectors=self.config.vectors)
        return self._interpreter
