"""`sqlizer eval`: check a team's own questions against their own warehouse."""

import json
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli.options import Db, Json, Now, WarehouseName, clock
from bot.cli.replies import reply
from bot.cli.terminal import complain, progress_bar, say

if TYPE_CHECKING:
    from core.training.evaluate import Outcome, Summary


def evaluate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="JSON lines or CSV, with the fields question and sql.")],
    db: Db = None,
    warehouse: WarehouseName = None,
    now: Now = None,
    as_json: Json = False,
    fail_under: Annotated[
        float, typer.Option(metavar="PERCENT", min=0, max=100, help="Exit with 1 if fewer are right first time.")
    ] = 0,
) -> None:
    """Check your own questions against your own SQL."""
    from bot.cli.warehouses import choose, connect
    from bot.settings import load_settings
    from core.training import evaluate as evaluation
    from core.training.eval_cases import read_cases

    asked_at, cases, settings = clock(now), read_cases(file), load_settings()
    for case in cases:
        if case.note:
            complain(f"{file}, line {case.line}: {case.note}")
    outcomes = []
    with closing(connect(settings, choose(settings, db, warehouse))) as sqlizer, progress_bar("Asking") as advance:
        for case in cases:
            outcomes.append(evaluation.evaluate(sqlizer, case, now=asked_at))
            advance(len(outcomes), len(cases))
    summary = evaluation.summarise(outcomes)
    (_print_json if as_json else _print_text)(outcomes, summary)
    if 100 * summary.right_first < fail_under * summary.questions:
        complain(f"{_share(summary.right_first, summary.questions)} right first time is under {fail_under:g}%.")
        raise typer.Exit(1)


def _print_json(outcomes: Sequence["Outcome"], summary: "Summary") -> None:
    cases = [
        {"line": each.case.line, "question": each.case.question, "rank": each.rank, "note": each.note}
        | reply(each.answer)
        for each in outcomes
    ]
    typer.echo(json.dumps({"summary": asdict(summary), "cases": cases}))


def _print_text(outcomes: Sequence["Outcome"], summary: "Summary") -> None:
    for outcome in outcomes:
        if outcome.rank != 1 or outcome.note:
            _print_case(outcome)
    say(f"Right first time:   {_share(summary.right_first, summary.questions)}", "strong")
    say(f"Right in the top 5: {_share(summary.right_in_five, summary.questions)}")
    say(f"Sure:               {_share(summary.sure, summary.questions)}")
    say(f"Right when sure:    {_share(summary.sure_and_right, summary.sure)}")


def _print_case(outcome: "Outcome") -> None:
    case, answer = outcome.case, outcome.answer
    say(f"Line {case.line}: {case.question}", "strong")
    if outcome.note:
        say(f"  {outcome.note}", "warning")
    if outcome.rank != 1 and outcome.checked:
        say(f"  {_verdict(outcome)}")
        for title, sql in [("yours", sql) for sql in case.references] + [("first", r.sql) for r in answer.readings[:1]]:
            say(f"  {title}: {' '.join(sql.split())}", "faint")
    say()


def _verdict(outcome: "Outcome") -> str:
    answer = outcome.answer
    if not outcome.case.references:
        return "Answered, but should have been refused."
    if not answer.readings:
        return f"Declined: {answer.reason}"
    shown = "as sure" if answer.status == "answered" else "as a guess"
    found = f"Reading {outcome.rank} gives your rows." if outcome.rank else "No reading gives your rows."
    return f"{found} Shown {shown}: {answer.readings[0].explanation}"


def _share(count: int, total: int) -> str:
    return f"{count:,} of {total:,}" + (f" ({100 * count / total:.1f}%)" if total else "")
