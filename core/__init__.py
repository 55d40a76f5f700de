"""Answer plain-English questions from a SQL warehouse. Start with `connect`."""

from typing import TYPE_CHECKING, Any

from core.answer import Answer, Reading, Turn, Vote
from core.errors import SqlizerError

if TYPE_CHECKING:
    from core.engine.api import Sqlizer, connect

__all__ = ["Answer", "Reading", "Sqlizer", "SqlizerError", "Turn", "Vote", "connect"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing `core` does not import SQLAlchemy.
    if name in ("connect", "Sqlizer"):
        from core.engine import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
