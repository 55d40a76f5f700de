"""`sqlizer train`: rebuild the weights."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from bot.cli.terminal import say
from core.errors import ConfigError


def train(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder with train.jsonl and db/.")],
    output: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the weights here, instead of into the package.")
    ] = None,
    direct_only: Annotated[bool, typer.Option("--direct-only", help="Keep the grammar's weights.")] = False,
    cache: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep the verdicts on queries here, for a quicker next fit.")
    ] = None,
) -> None:
    """Fit the weights on questions and their SQL."""
    if not folder.is_dir():
        raise ConfigError(f"{folder}: no such folder.")
    if find_spec("lightgbm") is None:
        raise ConfigError("Training needs LightGBM. Install sqlizer with its `train` extra.")
    if output:
        output.mkdir(parents=True, exist_ok=True)  # fail now, not after the long run

    from core.training import fit

    fit.train(folder, output, report=say, direct_only=direct_only, cache=cache)
