"""Whether a URL is that of a warehouse known by other means: in the working folder's sqlizer.toml, or the demo shop."""

from pathlib import Path

from core.config import Config, WarehouseConfig
from core.errors import ConfigError
from core.warehouse.urls import normalise_url

_FILE_ENGINES = ("sqlite", "duckdb")
_USUAL_PORTS = {"postgresql": 5432, "mysql": 3306}


def warehouse_at(config: Config, url: str) -> WarehouseConfig | None:
    """The warehouse with this address and account. Of several, the default one."""
    found = [each for each in config.warehouses.values() if _address(each.url) == _address(url)]
    return next((each for each in found if each.name == config.access.default), found[0]) if found else None


def is_demo_shop(url: str, home: Path) -> bool:
    return _address(url) == ("sqlite", (home / "demo.sqlite").resolve())


def may_describe(path: Path, url: str) -> bool:
    """For a file that does not load: it may hide something at this URL, and so cannot be passed over."""
    try:
        text, database = path.read_bytes().replace(b"\0", b""), normalise_url(url).database or ""
    except (OSError, ConfigError):
        return False
    return b"SQLIZER_DATABASE_URL" in text or Path(database).name.encode() in text


def _address(url: str) -> object:
    try:
        parts = normalise_url(url)
    except ConfigError:
        return url
    engine = parts.get_backend_name()
    if engine in _FILE_ENGINES:
        return engine, Path(parts.database or "").expanduser().resolve()
    return engine, parts.username, (parts.host or "").lower(), parts.port or _USUAL_PORTS.get(engine), parts.database
