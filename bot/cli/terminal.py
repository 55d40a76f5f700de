"""Writing to the terminal. Text from a warehouse or a user is shown, never obeyed."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

import typer

from core.errors import SqlizerError

# Control characters (which start escape codes), text-direction overrides and lone surrogates.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_URL_PASSWORD = re.compile(r"(://[^\s:/]*:)\S*@")
_LONGEST_CAUSE = 300

Style = Literal["plain", "strong", "faint", "warning"]


def harmless(text: str) -> str:
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "", style: Style = "plain") -> None:
    """Print a line. The style shows only on a terminal."""
    text = harmless(text)
    if style != "plain":
        colour = "yellow" if style == "warning" else None
        text = typer.style(text, bold=style == "strong" or None, dim=style == "faint" or None, fg=colour)
    typer.echo(text)


def complain(message: str) -> None:
    typer.echo(f"sqlizer: {harmless(message)}", err=True)


def describe(error: Exception) -> str:
    """One line that names the cause, with no password."""
    cause = " ".join(str(error).split())
    if isinstance(error, SqlizerError):
        return cause
    cause = _URL_PASSWORD.sub(r"\1***@", cause)[:_LONGEST_CAUSE]
    if isinstance(error, OSError):
        return cause
    return f"Unexpected {type(error).__name__}: {cause} (SQLIZER_LOG_LEVEL=debug in the environment shows where)"


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields `advance(done, total)`. The bar shows on standard error, if that is a terminal, and leaves no trace."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(harmless(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
