"""Logs as JSON lines. They hold ids, outcomes and times: no question, no result row and no secret."""

import json
import logging
import re
import sys
import traceback
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

_LOGGER = logging.getLogger("sqlizer")
_CORE = logging.getLogger("core")
_SECRET_SHAPES = [r"\bx(?:ox[a-z]|app)-[\w-]+", r"(?<=://)[^\s/\"]*@", r"(?<=ticket=)[\w-]+"]


def log(event: str, level: int = logging.INFO, *, error: BaseException | None = None, **fields: object) -> None:
    _LOGGER.log(level, event, extra={"fields": fields}, exc_info=error)


def configure_logging(level: str, secrets: Iterable[str]) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter(secrets))
    handler.addFilter(
        lambda record: record.name == _LOGGER.name or _is_from_core(record) or record.levelno >= logging.ERROR
    )
    # Below ERROR, Bolt and the drivers log whole payloads.
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    logging.captureWarnings(True)
    _LOGGER.setLevel(level.upper())
    _CORE.setLevel(level.upper())


def _is_from_core(record: logging.LogRecord) -> bool:
    return record.name.partition(".")[0] == _CORE.name


class _JsonFormatter(logging.Formatter):
    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__()
        self._secrets = re.compile("|".join([*_SECRET_SHAPES, *(re.escape(each) for each in secrets if each)]))

    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
        }
        if record.name == _LOGGER.name:
            entry |= {"event": record.msg, **getattr(record, "fields", {})}
        elif _is_from_core(record):  # it names settings, tables and columns, but no values
            entry |= {"event": "catalog", "message": record.getMessage()}
        else:  # what follows a colon or a bracket in a library's message is often a payload
            message = re.split(r"[:({\[]", record.getMessage(), maxsplit=1)[0].strip()
            entry |= {"event": "library_error", "logger": record.name, "message": message[:200]}
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's message may quote a question or a cell; its type and place cannot.
            frames = traceback.extract_tb(error.__traceback__)[-8:]
            entry["error"] = type(error).__name__
            entry["stack"] = [f"{Path(frame.filename).name}:{frame.lineno} {frame.name}" for frame in frames]
        for name, value in entry.items():
            if isinstance(value, str) and name in ("message", "cause"):
                entry[name] = self._secrets.sub("***", value)
        return json.dumps(entry, default=str)
