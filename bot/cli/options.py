"""Options that several commands share."""

from datetime import datetime
from typing import Annotated

import typer

from core.answer import Ablation
from core.errors import ConfigError

Db = Annotated[str | None, typer.Option("--db", metavar="URL", help="A database URL, such as sqlite:///shop.db.")]
WarehouseName = Annotated[str | None, typer.Option("--warehouse", metavar="NAME", help="A warehouse of sqlizer.toml.")]
Now = Annotated[str | None, typer.Option("--now", metavar="ISO", help='The clock for "last month" and the like.')]
Without = Annotated[Ablation | None, typer.Option("--without", help="Switch off one part of the engine.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def clock(text: str | None, setting: str = "--now") -> datetime:
    """The given time, whose offset is the asker's time zone, or else this machine's."""
    if text is None:
        return datetime.now()
    try:
        return datetime.fromisoformat(text.strip())
    except ValueError:
        raise ConfigError(f"{setting} is not an ISO date or time. Write it as 2026-06-17 or 2026-06-17T12:00") from None
