"""`sqlizer doctor`: is everything ready for `sqlizer serve`?"""

import typer

from bot.cli.terminal import say


def doctor() -> None:
    """Check the Slack tokens and scopes, the store and each warehouse."""
    from bot.settings import load_settings
    from bot.slack.checks import run_checks

    failed = False
    for finding in run_checks(load_settings()):
        say(f"{finding.level:<8} {finding.subject}: {finding.text}")
        failed |= finding.level == "failed"
    if failed:
        raise typer.Exit(1)
