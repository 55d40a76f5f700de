"""`sqlizer schedules`: everyone's schedules and alerts, for admins."""

import json
import time
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli.feedback import open_store
from bot.cli.terminal import complain, say
from core.errors import ConfigError

if TYPE_CHECKING:
    from bot.store import Store
    from bot.store.schedules import Schedule

app = typer.Typer(help="List, run or delete the schedules and alerts that people set up.", no_args_is_help=True)

_LONGEST_ID = 9

Id = Annotated[str, typer.Argument(metavar="ID", help="As `sqlizer schedules list` gives it.")]


@app.command("list")
def list_all() -> None:
    """Print each as a JSON line."""
    with open_store() as store:
        for schedule in store.schedules.confirmed():
            typer.echo(json.dumps(_described(schedule)))


@app.command()
def run(schedule_id: Id) -> None:
    """Queue one run, which a running server posts. An alert posts only if it has crossed its limit."""
    with open_store() as store:
        schedule = _find(store, schedule_id)
        store.schedules.queue_run(schedule)
    say(f"Queued one run of {schedule.name.lower()}.")
    if schedule.next_run_at is None:
        complain(f"It stays paused. {schedule.reason}".strip())


@app.command()
def delete(schedule_id: Id) -> None:
    """Delete one. Its owner is not told."""
    with open_store() as store:
        schedule = _find(store, schedule_id)
        store.schedules.delete(schedule.id)
    say(f"Deleted {schedule.name.lower()}.")


def _find(store: "Store", written: str) -> "Schedule":
    from bot.store.schedules import State

    is_id = written.isdecimal() and len(written) <= _LONGEST_ID
    schedule = store.schedules.get(int(written), time.time()) if is_id else None
    if schedule is None or schedule.state is State.DRAFT:
        raise ConfigError(f"There is no schedule {written}. `sqlizer schedules list` gives their ids.")
    return schedule


def _described(schedule: "Schedule") -> dict[str, object]:
    def moment(at: float | None) -> str | None:
        return None if at is None else schedule.recurrence.local(at).isoformat(timespec="seconds")

    return {
        "id": schedule.id,
        "kind": "alert" if schedule.threshold else "schedule",
        "state": schedule.state,
        "warehouse": schedule.warehouse,
        "user": schedule.user_id,
        "channel": None if schedule.to_owner else schedule.channel_id,
        "question": schedule.question,
        "reading": schedule.explanation,
        "threshold": schedule.threshold and str(schedule.threshold),
        "when": str(schedule.recurrence),
        "time_zone": schedule.recurrence.zone,
        "next_run": moment(schedule.next_run_at),
        "last_run": moment(schedule.last_run_at),
        "failures": schedule.failures,
        "reason": schedule.reason,
    }
