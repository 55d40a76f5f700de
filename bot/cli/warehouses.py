"""Which warehouse a command means, and opening it."""

from contextlib import AbstractContextManager
from datetime import date

import core
from bot.cli.teachings import saved_teachings
from bot.cli.terminal import complain, progress_bar
from bot.demo import demo_url
from bot.local_config import warehouse_at
from bot.settings import Settings
from bot.wording import INVENTED
from core.answer import Vote
from core.config import WarehouseConfig
from core.errors import ConfigError, SqlizerError
from core.warehouse.urls import display_url, normalise_url

DEMO = "demo shop"  # not a name that sqlizer.toml allows, so its feedback never mixes with a team's


def choose(settings: Settings, db: str | None, name: str | None) -> WarehouseConfig:
    """--db, else --warehouse, else the default of the settings, else the demo shop. Says what it passes over."""
    config = _choose(settings, db, name)
    for notice in settings.notices(config.source):
        complain(notice)
    return config


def _choose(settings: Settings, db: str | None, name: str | None) -> WarehouseConfig:
    if db is not None:
        if name is not None:
            raise ConfigError("Give either --db or --warehouse, not both.")
        return at_url(settings, db)
    config = settings.configured()
    if config is None:
        if name is not None:
            raise ConfigError(f"There is no warehouse named {name!r}: SQLIZER_CONFIG is not set.")
        return demo_shop(settings)
    if name is None and settings.database_url and not settings.config:
        return warehouse_at(config, settings.database_url) or config.warehouses["default"]
    names = list(config.warehouses)
    name = name or config.access.default or (names[0] if len(names) == 1 else None)
    if name not in config.warehouses:
        problem = f"There is no warehouse named {name!r}." if name else "There are several warehouses."
        raise ConfigError(f"{problem} Choose one with --warehouse: {', '.join(names)}.")
    return config.warehouses[name]


def at_url(settings: Settings, url: str) -> WarehouseConfig:
    """Unless sqlizer.toml has it, it is named by its address, so that its feedback stays apart from that of others."""
    if (local := settings.local_config_for(url)) and (own := warehouse_at(local, url)):
        return own
    return WarehouseConfig(url=url, name=display_url(normalise_url(url)))


def demo_shop(settings: Settings) -> WarehouseConfig:
    return WarehouseConfig(url=demo_url(settings.home, date.today()), name=DEMO)


def connect(settings: Settings, config: WarehouseConfig) -> "core.Sqlizer":
    with progress_bar("Reading the warehouse") as advance:
        sqlizer = core.connect(
            config, cache_dir=settings.cache_dir, progress=lambda done, of, _: advance(done, of), llm=settings.llm
        )
    _teach(sqlizer, settings)
    for mistake in sqlizer.catalog.mistakes:
        complain(mistake)
    return sqlizer


def _teach(sqlizer: "core.Sqlizer", settings: Settings) -> None:
    if taught := saved_teachings(settings, sqlizer.config):
        from bot.taught import teach

        teach(sqlizer, taught)


def saved_votes(settings: Settings, config: WarehouseConfig) -> tuple[Vote, ...]:
    """What people have taught sqlizer about this warehouse. A store that is away costs only a warning."""
    if not settings.store_url and not (settings.home / "store.sqlite").exists():
        return ()
    from bot.store import Store

    try:
        with Store(settings.store_url, settings.home) as store:
            return store.feedback.votes(config.name)
    except SqlizerError as error:
        complain(f"Answering without saved feedback. {error}")
        return ()


class OpenWarehouses(AbstractContextManager["OpenWarehouses"]):
    """The most recently used warehouses, kept open."""

    def __init__(self, settings: Settings, db: str | None, name: str | None, limit: int = 8) -> None:
        self._settings = settings
        self._default = db, name
        self._limit = limit
        self._open: dict[str | None, core.Sqlizer] = {}  # the least recently used first

    def get(self, url: str | None) -> "core.Sqlizer":
        """The warehouse at `url`, or the command's own for None."""
        sqlizer = self._open.pop(url, None)
        if sqlizer is None:
            config = choose(self._settings, *self._default) if url is None else at_url(self._settings, url)
            if config.name == DEMO:
                complain(INVENTED)
            sqlizer = core.connect(config, cache_dir=self._settings.cache_dir, llm=self._settings.llm)
        self._open[url] = sqlizer
        if len(self._open) > self._limit:
            self._open.pop(next(iter(self._open))).close()
        return sqlizer

    def __exit__(self, *_: object) -> None:
        while self._open:
            self._open.popitem()[1].close()
