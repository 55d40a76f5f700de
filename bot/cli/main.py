"""The command's entry point: its subcommands, and how a failure is reported."""

import io
import logging
import os
import sys
import traceback
from typing import Annotated

import typer

from bot.cli import (
    ask,
    batch,
    demo,
    doctor,
    evaluate,
    feedback,
    index,
    inspect,
    model,
    schedules,
    serve,
    teachings,
    train,
)
from bot.cli.terminal import complain, describe, harmless, say

app = typer.Typer(
    help="Answer plain-English questions from a SQL warehouse. Try: sqlizer demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
app.command()(ask.ask)
app.command()(demo.demo)
app.command()(batch.batch)
app.command()(serve.serve)
app.command()(doctor.doctor)
app.command("eval")(evaluate.evaluate)
app.command()(train.train)
app.command()(index.index)
app.command()(inspect.inspect)
app.add_typer(model.app, name="model")
app.add_typer(feedback.app, name="feedback")
app.add_typer(schedules.app, name="schedules")
app.add_typer(teachings.app, name="teachings")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"sqlizer {version('sqlizer')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    # With a handler in place, libraries neither print their logs nor install handlers of their own.
    logging.getLogger().addHandler(logging.NullHandler())
    logging.captureWarnings(True)
    for stream in (sys.stdin, sys.stdout):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    run(sys.argv[1:])


def run(arguments: list[str]) -> None:
    """Run one command and exit. Any failure becomes one line on standard error."""
    try:
        app(arguments, prog_name="sqlizer")
    except Exception as error:
        if os.environ.get("SQLIZER_LOG_LEVEL", "").lower() == "debug":
            sys.stderr.write(harmless("".join(traceback.format_tb(error.__traceback__))))
        complain(describe(error))
        sys.exit(1)
