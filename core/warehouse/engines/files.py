"""Finds the files that a URL names, before a driver can create one by mistake or fail obscurely."""

from pathlib import Path

from sqlalchemy import URL

from core.config import WarehouseConfig, did_you_mean
from core.errors import ConfigError


def existing_file(url: URL, title: str, magic: tuple[int, bytes]) -> Path:
    """`magic` is the offset and the bytes that every such file holds."""
    scheme = url.get_backend_name()
    name = (url.database or "").removeprefix("file:")
    if url.host or name in ("", ":memory:"):
        raise ConfigError(
            f"A {title} URL must name a file: {scheme}:///relative/path or {scheme}:////absolute/path, "
            "with three or four slashes."
        )
    try:
        path = Path(name).expanduser().absolute()
        if path.is_dir():
            raise ConfigError(f"{path} is a folder, not a {title} file.")
        if not path.is_file():
            raise ConfigError(f"There is no {title} file at {path}.{_hint(path, name, scheme)}")
        with path.open("rb") as file:
            head = file.read(32)
    except (OSError, RuntimeError, ValueError) as error:
        raise ConfigError(f"Cannot open the {title} file: {error}") from None
    offset, mark = magic
    if head and not head[offset:].startswith(mark):
        raise ConfigError(f"{path} is not a {title} database.")
    return path


def file_in_option(name: str, written: str, config: WarehouseConfig) -> str:
    """A key or a certificate. A relative path starts at the settings file's folder."""
    try:
        path = (config.source.parent if config.source else Path()).joinpath(Path(written).expanduser()).absolute()
        path.open("rb").close()
    except (OSError, RuntimeError, ValueError) as error:
        # The value is not repeated: it may be the key itself.
        cause = error.strerror if isinstance(error, OSError) else "not a path"
        raise ConfigError(f"Cannot read the file that the URL's {name} names: {cause}.") from None
    return str(path)


def _hint(path: Path, name: str, scheme: str) -> str:
    if Path("/", name).is_file():
        return f" An absolute path takes four slashes: {scheme}:////{name}"
    if not path.parent.is_dir():
        return ""
    return did_you_mean(path.name, (neighbour.name for neighbour in path.parent.iterdir() if neighbour.is_file()))
