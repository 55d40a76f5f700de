"""Connect to a warehouse and ask it questions."""

from __future__ import annotations

import gc
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Self

from core.answer import Ablation, Answer, Turn, Vote
from core.catalog.build import Progress
from core.catalog.catalog import Catalog
from core.catalog.look_up import LiveLookUp
from core.config import Asking, VerifiedConfig, WarehouseConfig
from core.engine.keeper import Keeper
from core.errors import PermissionDeniedError, SchemaChangedError, SqlizerError, WarehouseError
from core.semantics.model import SemanticModel
from core.warehouse import Result, Warehouse

if TYPE_CHECKING:
    from core.engine.change.report import Change
    from core.engine.colleague import Colleague
    from core.engine.definitions import Definition
    from core.llm.client import Llm

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def connect(
    warehouse: str | WarehouseConfig,
    *,
    cache_dir: Path | None = None,
    progress: Progress | None = None,
    llm: Llm | None = None,
) -> Sqlizer:
    """Open the warehouse at a URL, and read its catalog or take it from `cache_dir`.

    Without `cache_dir` nothing is written anywhere. `progress(done, total, table)` is called after
    each table that is read.
    """
    config = WarehouseConfig(url=warehouse) if isinstance(warehouse, str) else warehouse
    return Sqlizer(config, cache_dir=cache_dir, progress=progress, llm=llm)


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Put off the search for garbage.

    Starting up makes millions of objects that last. A question's objects die with it, but those that a search has
    seen alive count as old, and bring on searches of the whole heap, each of which takes longer than a question.
    """
    young, *older = gc.get_threshold()
    if not 0 < young < _OBJECTS_BETWEEN_COLLECTIONS:  # switched off, or another thread is in here
        yield
        return
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *older)
    try:
        yield
    finally:
        gc.set_threshold(young, *older)


class Sqlizer:
    """One warehouse, ready for questions. Safe to share between threads."""

    def __init__(
        self,
        config: WarehouseConfig,
        *,
        cache_dir: Path | None = None,
        progress: Progress | None = None,
        llm: Llm | None = None,
    ) -> None:
        self.config = config
        self.llm = llm if llm and (config.llm.ask or llm.ask) is not Asking.NEVER else None
        self._warehouse = Warehouse(config)
        self.dialect = self._warehouse.dialect
        self._look_up = LiveLookUp(self._warehouse, time.time)
        self._keeper = Keeper(self._warehouse, cache_dir, time.time, self._adopt)
        self._verified = config.verified
        self._loading = threading.Lock()
        self._loaded: tuple[SemanticModel, Colleague] | None = None
        self._next: tuple[SemanticModel, Colleague] | None = None
        try:
            with _fewer_collections():
                self._keeper.open(progress)
        except BaseException:
            self._warehouse.close()
            raise

    @property
    def catalog(self) -> Catalog:
        return self._keeper.catalog

    @property
    def model(self) -> SemanticModel:
        return self._keeper.model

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
        """The readings of a question, best first. `run` gets the rows of one."""
        turns = [Turn(turn) if isinstance(turn, str) else turn for turn in history]

        def interpret() -> Answer:
            from core.engine.colleague import Occasion

            return self.colleague().answer(question, turns, Occasion(now, votes, self._verified, without, trace))

        self._keeper.before_question()
        with self._look_up.for_one_question(), _fewer_collections():
            answer = interpret()
            # The question may be about a column that was added a moment ago.
            is_doubtful = answer.status != "answered" or any(each.ignored_words for each in answer.readings[:1])
            return interpret() if is_doubtful and self._keeper.follow_structure_if_cheap() else answer

    def run(self, sql: str, *, max_rows: int | None = None, cancel: threading.Event | None = None) -> Result:
        """Run one SELECT. After a SchemaChangedError the catalog is up to date, so ask again."""
        try:
            return self._warehouse.run(sql, max_rows=max_rows, cancel=cancel)
        except (SchemaChangedError, PermissionDeniedError):
            with suppress(SqlizerError):
                self._keeper.follow_structure()
            raise
        except WarehouseError as error:
            # A column whose type has changed gives no error of its own kind.
            if type(error) is WarehouseError and self._keeper.follow_structure_quietly():
                raise SchemaChangedError(str(error)) from None
            raise

    def explain_change(
        self,
        question: str,
        *,
        now: datetime,
        history: Sequence[str | Turn] = (),
        votes: Sequence[Vote] = (),
        chosen: str | None = None,
        cancel: threading.Event | None = None,
    ) -> Change:
        """Run the queries that answer a question whose reading `explains_change`. `chosen` is that reading's key."""
        from core.engine.change.investigate import investigate
        from core.engine.colleague import Occasion

        turns = [Turn(turn) if isinstance(turn, str) else turn for turn in history]
        with self._look_up.for_one_question(), _fewer_collections():
            inquiry = self.colleague().inquiry(Turn(question, chosen), turns, Occasion(now, votes, self._verified))
        return investigate(inquiry, lambda sql: self.run(sql, cancel=cancel))

    def examples(self, now: datetime) -> tuple[str, ...]:
        """Questions that work on this warehouse."""
        return self.colleague().interpreter.examples(now)

    def prepare(self) -> None:
        """Load now what the first question would otherwise wait for."""
        self.colleague()

    def refresh(self, *, progress: Progress | None = None) -> None:
        """Read the whole catalog again. Questions use the old one meanwhile."""
        self._keeper.refresh(progress)

    def close(self) -> None:
        self._keeper.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def teach(self, definitions: Sequence[Definition], verified: Sequence[VerifiedConfig]) -> None:
        """From now on use these, beside what the settings say and in place of what was taught before."""
        from core.engine.definitions import with_definitions

        self._verified = (*verified, *self.config.verified)
        self._keeper.teach(with_definitions(self.config, definitions))

    def mistakes_with(self, definitions: Sequence[Definition]) -> list[str]:
        """What would be left out if these were taught."""
        from core.engine.definitions import with_definitions

        return self._keeper.model_with(with_definitions(self.config, definitions)).catalog.mistakes

    def colleague(self) -> Colleague:
        with self._loading:
            model = self.model
            if self._next and self._next[0] is model:
                self._loaded = self._next
            elif self._loaded is None or self._loaded[0] is not model:
                self._loaded = model, self._load(model)
            return self._loaded[1]

    def _adopt(self, model: SemanticModel) -> None:
        """Get ready for a new model on the thread that built it, so that no question waits."""
        self._look_up.forget()
        if self._loaded:
            self._next = model, self._load(model)

    @_fewer_collections()
    def _load(self, model: SemanticModel) -> Colleague:
        from core.engine.by_llm import SecondOpinion
        from core.engine.colleague import Colleague
        from core.engine.interpreter import Interpreter  # slow to import

        model.catalog.values.prepare()
        second = SecondOpinion(self.llm, self.config, model, self._warehouse) if self.llm else None
        interpreter = Interpreter(
            model, self.dialect, look_up=self._look_up, vectors=self.config.vectors, second_opinion=second
        )
        return Colleague(interpreter, model, self.dialect, self.run)
