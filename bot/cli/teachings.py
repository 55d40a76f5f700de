"""`sqlizer teachings`: what curators have verified and approved in Slack."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli.feedback import Warehouse, open_store
from bot.cli.terminal import say
from core.errors import ConfigError, SqlizerError

if TYPE_CHECKING:
    from bot.settings import Settings
    from bot.store.teachings import Teaching
    from core.config import WarehouseConfig
    from core.semantics.check import Finding

app = typer.Typer(help="List, export or undo verified questions and definitions.", no_args_is_help=True)

_LARGEST_ID = 10**15


@app.command("list")
def list_all(warehouse: Warehouse = None) -> None:
    """Print each as a JSON line, with who did what and when."""
    from bot.store.teachings import LESSONS

    with open_store() as store:
        for each in store.teachings.of(warehouse, LESSONS):
            history = [
                {"state": d.state, "user": d.user_id, "time": _time(d.at), "reason": d.reason} for d in each.history
            ]
            head = {"id": each.id, "warehouse": each.warehouse, "kind": each.kind, "state": each.state}
            made = {"user": each.user_id, "time": _time(each.created_at), "content": each.content, "history": history}
            typer.echo(json.dumps(head | made))


@app.command()
def undo(
    teaching_id: Annotated[int, typer.Argument(metavar="ID", min=1, max=_LARGEST_ID, help="As `list` gives it.")],
) -> None:
    """Take one back. Running servers stop using it from their next question."""
    from bot.store.teachings import Decision, State
    from bot.taught import summary

    with open_store() as store:
        undone = store.teachings.decide(teaching_id, Decision(State.UNDONE, "terminal"), (State.ACTIVE, State.PROPOSED))
    if undone is None:
        raise ConfigError(f"Nothing with the id {teaching_id} is in force or waiting. See: sqlizer teachings list")
    say(f"Undone: {summary(undone)}.")


@app.command()
def export(
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here.")] = None,
) -> None:
    """Print your sqlizer.toml with everything that is in force added to it."""
    from bot.cli.model_draft import save
    from bot.cli.teachings_export import with_teachings
    from bot.settings import load_settings
    from core.config import read_text

    config = load_settings().configured()
    source = next(iter(config.warehouses.values())).source if config else None
    if config is None or source is None:
        raise ConfigError("There is no sqlizer.toml to add to. Name one in SQLIZER_CONFIG.")
    with open_store() as store:
        taught = {name: store.teachings.in_force(name) for name in config.warehouses}
    text = with_teachings(read_text(source), config, taught)
    if output is None:
        typer.echo(text, nl=False)
        return
    save(output, text)
    say(f"Wrote {output}. Check it with: sqlizer model check")


def saved_teachings(settings: "Settings", config: "WarehouseConfig") -> "tuple[Teaching, ...]":
    """A store that is away costs only a warning."""
    from bot.cli.terminal import complain

    if not settings.store_url and not (settings.home / "store.sqlite").exists():
        return ()
    from bot.store import Store

    try:
        with Store(settings.store_url, settings.home) as store:
            return store.teachings.in_force(config.name)
    except SqlizerError as error:
        complain(f"Going without what was taught in Slack. {error}")
        return ()


def verified_findings(config: "WarehouseConfig", now: datetime) -> "Iterator[Finding]":
    """Runs every verified question. One from the store that is broken is withdrawn."""
    import core
    from bot.settings import load_settings
    from bot.store.teachings import Decision, Kind, State
    from bot.taught import as_verified, teach
    from core.semantics.check import Finding, Verdict

    settings = load_settings()
    taught = saved_teachings(settings, config)
    every = [
        *((each, None) for each in config.verified),
        *((as_verified(t), t) for t in taught if t.kind is Kind.VERIFIED),
    ]
    if not every:
        return
    try:
        sqlizer = core.connect(config, cache_dir=settings.cache_dir)
    except ConfigError:
        yield Finding(Verdict.WARNING, "verified questions", "not run until the settings are mended.")
        return
    with sqlizer:
        teach(sqlizer, taught)
        for verified, teaching in every:
            subject, report = f"verified “{verified.question}”", sqlizer.colleague().check(verified, now)
            if report.problem and teaching:
                with open_store() as store:
                    store.teachings.decide(
                        teaching.id, Decision(State.WITHDRAWN, reason=report.problem), [State.ACTIVE]
                    )
            if report.problem:
                fate = "It is withdrawn." if teaching else "Mend it in the settings."
                yield Finding(Verdict.FAULT, subject, f"{report.problem} {fate}")
            else:
                yield Finding(
                    Verdict.WARNING if report.doubt else Verdict.OK, subject, report.doubt or " ".join(report.notes)
                )


def _time(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="seconds")
