"""`sqlizer model`: show what sqlizer takes a warehouse to mean, write it as settings, and check it."""

from __future__ import annotations

import json
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli.options import Db, Json, Now, WarehouseName, clock
from bot.cli.teachings import saved_teachings, verified_findings
from bot.cli.terminal import complain, progress_bar, say
from core.errors import ConfigError

if TYPE_CHECKING:
    from core.config import WarehouseConfig
    from core.semantics.model import SemanticModel
    from core.warehouse import Warehouse

app = typer.Typer(help="Show, draft and check what the tables mean.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def show(
    table: Annotated[str | None, typer.Argument(help="Only this table, with its columns.", show_default=False)] = None,
    db: Db = None,
    warehouse: WarehouseName = None,
    as_json: Json = False,
) -> None:
    """Print the semantic model, with the source and the evidence of each fact."""
    from bot.cli.model_display import as_plain, print_model, sections_of

    with _opened(db, warehouse) as (connection, model):
        sections = sections_of(model, connection.dialect, table, with_columns=as_json)
    if as_json:
        typer.echo(json.dumps(as_plain(model, sections)))
    else:
        print_model(model, sections)


@app.command()
def draft(
    db: Db = None,
    warehouse: WarehouseName = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    llm: Annotated[bool, typer.Option("--llm", help="Add what the language model proposes, once it has run.")] = False,
) -> None:
    """Print the semantic model as a sqlizer.toml to edit."""
    from bot.cli.model_draft import drafted, save

    if output and output.exists() and not force:
        raise ConfigError(f"{output} exists. Name another file, or add --force to replace it.")
    with _opened(db, warehouse, with_taught=False) as (connection, model):
        model, config = _with_proposals(connection, model) if llm else (model, connection.config)
        text, variables = drafted(model, config, connection.dialect, output)
    if output:
        save(output, text)
        say(f"Wrote {output}. Name it in SQLIZER_CONFIG, and after each edit run: sqlizer model check")
    else:
        typer.echo(text, nl=False)
    for variable in variables:
        complain(f"A URL holds a password or options, so the draft takes it from the variable {variable}. Set that.")


@app.command()
def check(
    db: Db = None,
    warehouse: WarehouseName = None,
    stated: Annotated[bool, typer.Option("--stated", help="Run only what settings, dbt and packs define.")] = False,
    now: Now = None,
) -> None:
    """Run every definition and verified question, and exit with 1 if something is wrong."""
    from bot.cli.model_display import print_finding
    from bot.formatting import counted
    from core.semantics.check import Checker, Verdict
    from core.semantics.model import Source

    moment, verdicts = clock(now), Counter[Verdict]()
    with _opened(db, warehouse, despite_mistakes=True) as (connection, model):
        checker = Checker(model, connection.dialect, lambda sql: connection.run(sql).rows, moment)
        defined = checker.findings(Source.PACK if stated else Source.INFERENCE)
        for finding in chain(defined, verified_findings(connection.config, moment)):
            print_finding(finding)
            verdicts[finding.verdict] += 1
    faults, warnings = counted(verdicts[Verdict.FAULT], "fault"), counted(verdicts[Verdict.WARNING], "warning")
    say(f"{verdicts[Verdict.OK]:,} ran; {warnings}; {faults}.", "strong")
    if verdicts[Verdict.FAULT]:
        raise typer.Exit(1)


def _with_proposals(connection: Warehouse, model: SemanticModel) -> tuple[SemanticModel, WarehouseConfig]:
    from bot.formatting import counted
    from bot.settings import load_settings
    from core.config import Asking
    from core.engine.keeper import Keeper
    from core.llm.drafting import draft_with
    from core.warehouse import Warehouse

    settings = load_settings()
    if settings.llm is None:
        raise ConfigError("--llm needs SQLIZER_LLM_URL and SQLIZER_LLM_MODEL.")
    if connection.config.llm.ask is Asking.NEVER:
        raise ConfigError(f"{connection.config.where('llm')}: the language model is switched off for this warehouse.")

    def model_for(config: WarehouseConfig) -> SemanticModel:
        with closing(Warehouse(config)) as other:
            keeper = Keeper(other, settings.cache_dir, time.time)
            keeper.open(despite_mistakes=True)
            return keeper.model

    proposed = draft_with(settings.llm, connection, model, model_for, clock(None))
    for line in proposed.left_out:
        complain(f"Left out {line}")
    complain(f"Kept {counted(proposed.kept, 'proposal')} from the language model. Review them before use.")
    return proposed.model, proposed.config


@contextmanager
def _opened(
    db: str | None, name: str | None, *, despite_mistakes: bool = False, with_taught: bool = True
) -> Iterator[tuple[Warehouse, SemanticModel]]:
    from bot.cli.warehouses import choose
    from bot.settings import load_settings
    from bot.taught import definitions_in
    from core.engine.definitions import with_definitions
    from core.engine.keeper import Keeper
    from core.warehouse import Warehouse

    settings = load_settings()
    with closing(Warehouse(choose(settings, db, name))) as connection:
        keeper = Keeper(connection, settings.cache_dir, time.time)
        with progress_bar("Reading the warehouse") as advance:
            keeper.open(lambda done, total, _: advance(done, total), despite_mistakes=despite_mistakes)
        if with_taught:
            keeper.teach(
                with_definitions(connection.config, definitions_in(saved_teachings(settings, connection.config)))
            )
        yield connection, keeper.model
