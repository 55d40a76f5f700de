"""Keep one warehouse's catalog current: from the cache at the start, then by watching for changes."""

import hashlib
import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from core.catalog import cache
from core.catalog.build import Progress, build_catalog
from core.catalog.catalog import Catalog, Omission
from core.catalog.ledger import Ledger, ledger_path
from core.catalog.snapshot import Snapshot, from_plain, to_plain
from core.catalog.visibility import Visible, table_id, visible_part, worth_describing
from core.config import WarehouseConfig
from core.errors import ConfigError, SqlizerError, WarehouseError
from core.semantics.build import build_model
from core.semantics.model import SemanticModel
from core.warehouse import Warehouse

log = logging.getLogger(__name__)

_SECONDS_TO_WAIT_AT_START = 10  # a stale catalog that takes longer to read is renewed in the background
_SECONDS_TO_WAIT_IN_QUESTION = 1
_SECONDS_BETWEEN_CHECKS = 60
_REST_PER_SECOND_OF_WORK = 20


@dataclass(frozen=True)
class _Survey:
    """The warehouse's declarations at one moment."""

    visible: Visible
    structure: dict[str, str]
    file_state: str
    started_at: float


class Keeper:
    """Does nothing between questions, so an idle warehouse may sleep.

    `adopt` is given each later model before it is published, on the thread that built it.
    """

    def __init__(
        self,
        warehouse: Warehouse,
        cache_dir: Path | None,
        clock: Callable[[], float],
        adopt: Callable[[SemanticModel], None] = lambda model: None,
    ) -> None:
        self._warehouse, self._config, self._clock, self._adopt = warehouse, warehouse.config, clock, adopt
        self.cache_file = cache_dir and cache.cache_path(cache_dir, warehouse.config, warehouse.local_file)
        self.cache_problem = ""
        place = str(warehouse.local_file.resolve()) if warehouse.local_file else warehouse.display_url
        self._ledger = Ledger(ledger_path(cache_dir, place, self._config.schemas) if cache_dir else None)
        self._surveying = threading.Lock()
        self._lapses: list[str] = []
        self._publishing, self._updating, self._starting = threading.Lock(), threading.Lock(), threading.Lock()
        self._background: threading.Thread | None = None
        self._published_at = self._next_check = self._next_quick_check = -math.inf
        self._seconds_to_survey = 0.0
        self._surveyed_file = ""
        self._stopped = False
        self._taught = self._config

    @property
    def catalog(self) -> Catalog:
        return self.model.catalog

    def open(self, progress: Progress | None = None, *, use_cache: bool = True, despite_mistakes: bool = False) -> None:
        survey = self._survey()
        if survey.visible.mistakes:
            raise ConfigError(survey.visible.mistakes[0])
        snapshot = cached = cache.load(self.cache_file) if self.cache_file and use_cache else None
        if snapshot is None or (self._is_stale(snapshot) and snapshot.seconds_to_read < _SECONDS_TO_WAIT_AT_START):
            snapshot = self._read(survey, progress)
        elif snapshot.structure != survey.structure:
            snapshot = self._update(survey, snapshot, _SECONDS_TO_WAIT_AT_START, progress)
        if snapshot is not cached:
            self._save(snapshot)
        self._snapshot, self._surveyed, self.model = snapshot, survey, self._finish(snapshot, survey)
        mistakes = [each for each in self.catalog.mistakes if each not in survey.visible.lapses]
        if mistakes and not despite_mistakes:
            raise ConfigError(mistakes[0])
        if not self._is_stale(snapshot):
            self._next_check = self._clock() + _SECONDS_BETWEEN_CHECKS

    def refresh(self, progress: Progress | None = None) -> None:
        survey = self._survey()
        self._publish(self._read(survey, progress), survey)

    def model_with(self, config: WarehouseConfig) -> SemanticModel:
        """As it would be if the settings said this about what the tables mean."""
        return self._finish(self._snapshot, self._surveyed, config)

    def teach(self, config: WarehouseConfig) -> None:
        """Take up more meanings than the settings have. Nothing is read from the warehouse."""
        with self._publishing:
            if config != self._taught:
                model = self.model_with(config)
                self._adopt(model)
                self._taught, self.model = config, model

    def follow_structure(self) -> bool:
        """Take up added and dropped tables and columns now. Returns whether there were any."""
        before = self.catalog
        with self._updating:
            if self.catalog is before:
                survey = self._survey()
                if survey.structure != self._snapshot.structure:
                    self._publish(self._update(survey, self._snapshot, _SECONDS_TO_WAIT_IN_QUESTION), survey)
        return self.catalog is not before

    def follow_structure_if_cheap(self) -> bool:
        """For a question that found no answer. Where looking is slow, it is left to the background."""
        if self._warehouse.local_file or self._seconds_to_survey > _SECONDS_TO_WAIT_IN_QUESTION:
            return False
        if self._clock() < self._next_quick_check:
            return False
        self._next_quick_check = self._clock() + _REST_PER_SECOND_OF_WORK * self._seconds_to_survey
        return self.follow_structure_quietly()

    def follow_structure_quietly(self) -> bool:
        return bool(self._quietly(self.follow_structure))

    def before_question(self) -> None:
        """Notice a changed file at once, and start in the background whatever else is due."""
        if self._file_state() != self._surveyed_file and self._clock() >= self._next_quick_check:
            started = self._clock()
            is_quick = self._snapshot.seconds_to_read < _SECONDS_TO_WAIT_IN_QUESTION
            self._quietly(self.refresh if is_quick else self.follow_structure)
            # A file that is written all the time must not slow every question.
            self._next_quick_check = started + _REST_PER_SECOND_OF_WORK * max(0, self._clock() - started - 0.1)
        with self._starting:
            if self._clock() >= self._next_check and not (self._background and self._background.is_alive()):
                self._next_check = self._clock() + self._rest()
                self._background = threading.Thread(target=self._catch_up, name="sqlizer-refresh", daemon=True)
                self._background.start()

    def stop(self) -> None:
        """Closes the warehouse, which ends a refresh that is under way."""
        self._stopped = True
        self._warehouse.close()
        self.wait(seconds=2)

    def wait(self, seconds: float) -> None:
        if self._background:
            self._background.join(seconds)

    def _catch_up(self) -> None:
        self._quietly(self.refresh if self._is_stale(self._snapshot) else self.follow_structure)
        self._next_check = self._clock() + self._rest()

    def _rest(self) -> float:
        work = self._snapshot.seconds_to_read if self._is_stale(self._snapshot) else self._seconds_to_survey
        rest = max(_SECONDS_BETWEEN_CHECKS, _REST_PER_SECOND_OF_WORK * work)
        return min(rest, 60 * self._config.index.refresh_minutes)

    def _quietly(self, work: Callable[[], bool | None]) -> bool | None:
        try:
            return work()
        except SqlizerError as error:
            if not self._stopped:
                log.warning("Keeping the old catalog of %s: %s", self._config.name, error)
            return False

    def _is_stale(self, snapshot: Snapshot) -> bool:
        if snapshot.file_state != self._file_state():
            return True
        if snapshot.file_state and not snapshot.contents["unsampled"]:
            return False
        return not 0 <= self._clock() - snapshot.read_at < 60 * self._config.index.refresh_minutes

    def _survey(self) -> _Survey:
        started, file_state = self._clock(), self._file_state()
        visible = self._visible()
        visible.hidden += [
            Omission(name, f"cannot be read: {why}") for name, why in self._warehouse.broken_tables.items()
        ]
        declarations = ((table_id(table), repr(replace(table, rows=None))) for table in visible.tables)
        structure = {name: hashlib.sha256(text.encode()).hexdigest()[:16] for name, text in declarations}
        self._seconds_to_survey, self._surveyed_file = self._clock() - started, file_state
        return _Survey(visible, structure, file_state, started)

    def _visible(self) -> Visible:
        with self._surveying:  # the ledger must meet the warehouse's states in their order
            tables = self._warehouse.reflect(lambda names: worth_describing(names, self._config))
            visible = visible_part(tables, self._config, self._warehouse.default_schema, self._ledger)
            for lapse in visible.lapses:
                if lapse not in self._lapses:
                    log.error("%s", lapse)
            self._lapses = visible.lapses
            try:
                if not (visible.mistakes and self._ledger.is_damaged):  # or the next start would find no fault
                    self._ledger.save()
            except OSError as error:
                log.warning("Cannot record what is hidden in %s: %s", self._config.name, error.strerror)
        return visible

    def _file_state(self) -> str:
        if (file := self._warehouse.local_file) is None:
            return ""
        states = []
        for path in (file, Path(f"{file}-wal"), Path(f"{file}.wal")):
            try:
                status = path.stat()
            except OSError:
                continue
            if status.st_size:
                states.append((status.st_ino, status.st_size, status.st_mtime_ns))
        return repr(states)

    def _read(self, survey: _Survey, progress: Progress | None, unchanged: Catalog | None = None) -> Snapshot:
        tables = survey.visible.tables
        catalog = build_catalog(self._warehouse, tables, unchanged=unchanged, progress=progress, clock=self._clock)
        if not catalog.tables:
            raise self._nothing_to_ask(survey, catalog)
        seconds = self._clock() - survey.started_at
        return Snapshot(to_plain(catalog), survey.structure, survey.file_state, survey.started_at, seconds)

    def _update(self, survey: _Survey, old: Snapshot, patience: float, progress: Progress | None = None) -> Snapshot:
        """Read everything again if that is quick, and otherwise only the tables that changed."""
        if old.seconds_to_read < patience:
            return self._read(survey, progress)
        kept = from_plain(old.contents)
        kept.tables = [table for table in kept.tables if survey.structure.get(table.id) == old.structure.get(table.id)]
        return replace(old, contents=self._read(survey, progress, kept).contents, structure=survey.structure)

    def _nothing_to_ask(self, survey: _Survey, catalog: Catalog) -> SqlizerError:
        place = self._warehouse.display_url
        if catalog.hidden:
            return WarehouseError(f"No table in {place} can be read. {catalog.hidden[0].reason}")
        if survey.visible.lapses:
            return ConfigError(survey.visible.lapses[0])
        if survey.visible.hidden:
            return ConfigError(f"{self._config.where('hide')}: every table in {place} is hidden.")
        return WarehouseError(f"{place} is empty: it has no tables that this account may read.")

    def _finish(self, snapshot: Snapshot, survey: _Survey, config: WarehouseConfig | None = None) -> SemanticModel:
        catalog = from_plain(snapshot.contents)
        catalog.hidden += survey.visible.hidden
        catalog.mistakes += survey.visible.mistakes + survey.visible.lapses
        return build_model(catalog, config or self._taught, self._warehouse.dialect, self._warehouse.default_schema)

    def _publish(self, snapshot: Snapshot, survey: _Survey) -> None:
        with self._publishing:
            # A read that was cut short by closing lacks tables, and one that was overtaken is old.
            if self._stopped or survey.started_at < self._published_at:
                return
            model = self._finish(snapshot, survey)
            for mistake in model.catalog.mistakes:
                if mistake not in survey.visible.lapses:
                    log.warning("Leaving out a setting: %s", mistake)
            self._adopt(model)
            self._snapshot, self.model, self._published_at = snapshot, model, survey.started_at
            self._surveyed = survey
            self._save(snapshot)

    def _save(self, snapshot: Snapshot) -> None:
        if self.cache_file:
            try:
                cache.save(self.cache_file, snapshot)
                self.cache_problem = ""
            except OSError as error:
                self.cache_problem = f"Cannot save the catalog in {self.cache_file.parent}: {error.strerror}."
                log.warning("%s", self.cache_problem)
