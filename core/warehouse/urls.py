"""Database URLs as people write them, and messages that never repeat their secrets."""

import re
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from core.errors import ConfigError

# Time-outs and cancelling are written for one driver an engine: the one that its extra installs.
_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mysql+pymysql",
    "sqlite": "sqlite",
    "sqlite3": "sqlite",
    "clickhouse": "clickhousedb",
    "spark": "hive",
}
_SECRET_OPTION = re.compile(r"pass|pwd|secret|token|key|credential", re.IGNORECASE)
_EXAMPLE = "Write it like postgresql://user:password@host/database or sqlite:///path/to/file.db."


def normalise_url(text: str) -> URL:
    """Parse a URL and name the driver that sqlizer's extra installs. Errors never quote the text."""
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1].strip()
    if not text:
        raise ConfigError(f"The database URL is empty. {_EXAMPLE}")
    if re.fullmatch(r"[^:@=]+\.(db|sqlite3?|duckdb)", text, re.IGNORECASE):
        scheme = "duckdb" if text.lower().endswith("duckdb") else "sqlite"
        raise ConfigError(f"The database is named by a URL, not a path. Write {scheme}:///{text}")
    try:
        url = make_url(text)
    except ArgumentError:
        raise ConfigError(f"The database URL is not valid. {_EXAMPLE}") from None
    except ValueError:
        raise ConfigError(f"The database URL's port is not a number. {_EXAMPLE}") from None
    if url.password is not None and "@" in f"{url.host}{url.database}":
        raise ConfigError("The database URL has more than one @. In a password, write @ as %40.")
    if url.port is not None and not 0 < url.port < 65536:
        raise ConfigError("The database URL's port must be between 1 and 65535.")
    scheme = url.drivername.lower()
    return url.set(drivername=_DRIVERS.get(scheme.partition("+")[0], scheme))


def option(url: URL, name: str) -> str | None:
    values = url.normalized_query.get(name, ())
    if len(values) > 1:
        raise ConfigError(f"The database URL gives {name} more than once.")
    return values[0] if values else None


def display_url(url: URL) -> str:
    """The URL without its password and options, which may hold keys."""
    user = f"{url.username}@" if url.username else ""
    port = f":{url.port}" if url.port else ""
    return f"{url.get_backend_name()}://{user}{url.host or ''}{port}/{url.database or ''}"


def without_secrets(message: str, url: URL) -> str:
    secrets = [url.password or ""]
    for option, values in url.normalized_query.items():
        if _SECRET_OPTION.search(option):
            secrets.extend(values)
    spellings = {form for secret in secrets if secret for form in (secret, quote(secret, safe=""), quote_plus(secret))}
    for spelling in sorted(spellings, key=len, reverse=True):
        # Blanking a very short password inside other words would only spell it out.
        pattern = re.escape(spelling) if len(spelling) > 3 else rf"(?<!\w){re.escape(spelling)}(?!\w)"
        message = re.sub(pattern, "***", message)
    return message
