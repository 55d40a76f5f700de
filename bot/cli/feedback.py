"""`sqlizer feedback`: read and prune what people asked and clicked."""

import json
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli.terminal import say
from core.errors import ConfigError

if TYPE_CHECKING:
    from bot.store import Store

app = typer.Typer(help="Export, review or forget what people asked and clicked.", no_args_is_help=True)

_QUESTION_WIDTH = 120  # one long question would widen every line of the table

Warehouse = Annotated[str | None, typer.Option(metavar="NAME", help="Only this warehouse.")]


@app.command()
def export(warehouse: Warehouse = None) -> None:
    """Print every click as a JSON line, with its question and the candidates shown."""
    with open_store() as store:
        for click in store.feedback.export(warehouse):
            typer.echo(json.dumps(click))


@app.command()
def failures(warehouse: Warehouse = None, limit: Annotated[int, typer.Option(min=1, help="How many.")] = 20) -> None:
    """List the questions that failed most: declined, unsure, in error, marked wrong or corrected."""
    from bot.formatting import clip, one_line, text_table

    with open_store() as store:
        found = store.feedback.failures(warehouse)[:limit]
    rows = [
        [
            str(each.count),
            each.warehouse,
            clip(one_line(each.question), _QUESTION_WIDTH),
            ", ".join(f"{c} {n}" for c, n in each.causes.items()),
        ]
        for each in found
    ]
    say(text_table(["Times", "Warehouse", "Question", "Why"], rows) if rows else "No question has failed.")


@app.command()
def forget(
    user: Annotated[str | None, typer.Option(metavar="ID", help="A Slack member id, such as U012AB3CD.")] = None,
    older_than: Annotated[int | None, typer.Option(metavar="DAYS", min=0, max=36500, help="An age in days.")] = None,
) -> None:
    """Delete questions, clicks, schedules and teachings, and what they taught. With both options, both must hold."""
    if user is None and older_than is None:
        raise ConfigError("Say what to forget: --user ID, --older-than DAYS, or both")
    before = None if older_than is None else datetime.now(UTC) - timedelta(days=older_than)
    with open_store() as store:
        schedules = store.schedules.forget(user_id=user, before=before)
        teachings = store.teachings.forget(user_id=user, before=before)
        questions, clicks = store.feedback.forget(user_id=user, before=before)
    say(f"Forgotten. Questions: {questions:,}. Clicks: {clicks:,}. Schedules: {schedules:,}. Teachings: {teachings:,}.")


def open_store() -> "Store":
    from bot.settings import load_settings
    from bot.store import Store

    settings = load_settings()
    return Store(settings.store_url, settings.home)
