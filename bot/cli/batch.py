"""`sqlizer batch`: a JSON line in, a JSON line out."""

import json
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

import typer

from bot.cli.options import Db, WarehouseName, Without, clock
from bot.cli.replies import error_reply, refuse_if_too_long, reply
from bot.cli.terminal import describe
from core.answer import Ablation
from core.errors import ConfigError

if TYPE_CHECKING:
    from bot.cli.warehouses import OpenWarehouses

MAX_LINE_BYTES = 1_000_000


def batch(db: Db = None, warehouse: WarehouseName = None, without: Without = None) -> None:
    """Turn questions into SQL: one JSON line in, one out.

    Each line of standard input is {"question": "...", "db": "URL", "now": "ISO", "history": ["..."]}.
    Only "question" is required. The SQL is not run.
    """
    from bot.cli.warehouses import OpenWarehouses
    from bot.settings import load_settings

    with OpenWarehouses(load_settings(), db, warehouse) as warehouses:
        for line in _lines(sys.stdin.buffer):
            try:
                message = _respond(_request(line), warehouses, without)
            except Exception as error:  # whatever went wrong, the next line still gets its reply
                message = error_reply(describe(error))
            typer.echo(json.dumps(message))


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    """Of an over-long line, only enough is kept to show that it is."""
    while line := stream.readline(MAX_LINE_BYTES + 1):
        rest = line
        while len(rest) > MAX_LINE_BYTES and not rest.endswith(b"\n"):
            rest = stream.readline(MAX_LINE_BYTES + 1)
        yield line


def _request(line: bytes) -> dict[str, Any]:
    if len(line) > MAX_LINE_BYTES:
        raise ConfigError(f"The line is longer than {MAX_LINE_BYTES:,} bytes.")
    try:
        request = json.loads(line.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise ConfigError("The line is not UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"The line is not valid JSON: {getattr(error, 'msg', 'it is too complex')}.") from None
    if not isinstance(request, dict) or not isinstance(request.get("question"), str):
        raise ConfigError('Expected an object whose "question" is text.')
    for key in ("db", "now"):
        if not isinstance(request.get(key), str | None):
            raise ConfigError(f'"{key}" must be text.')
    history = request.get("history")
    if history is not None and not (isinstance(history, list) and all(isinstance(turn, str) for turn in history)):
        raise ConfigError('"history" must be a list of earlier questions.')
    return request


def _respond(request: dict[str, Any], warehouses: "OpenWarehouses", without: Ablation | None) -> dict[str, Any]:
    question, now = request["question"], clock(request.get("now"), '"now"')
    answer = refuse_if_too_long(question) or warehouses.get(request.get("db")).ask(
        question, now=now, history=request.get("history") or (), without=without
    )
    return reply(answer)
