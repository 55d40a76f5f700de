"""`sqlizer ask`: one question, one answer."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli.options import Db, Json, Now, WarehouseName, Without, clock
from bot.cli.replies import error_reply, refuse_if_too_long, reply
from bot.cli.terminal import describe, say
from bot.wording import INVENTED
from core.answer import Ablation, Answer

if TYPE_CHECKING:
    from core.warehouse import Result


def ask(
    words: Annotated[list[str] | None, typer.Argument(metavar="QUESTION", help="A question in plain English.")] = None,
    db: Db = None,
    warehouse: WarehouseName = None,
    now: Now = None,
    as_json: Json = False,
    trace: Annotated[bool, typer.Option("--trace", help="Show the sketches, faults, repairs and scores.")] = False,
    without: Without = None,
) -> None:
    """Answer one question. With no database set, the demo shop answers."""
    question = " ".join(words or ())
    try:
        answer, result, notice = _answer(question, db, warehouse, now, without, trace)
    except Exception as error:
        if as_json:
            typer.echo(json.dumps(error_reply(describe(error))))
        raise
    (_print_json if as_json else _print_text)(answer, result, notice)


def _answer(
    question: str, db: str | None, warehouse: str | None, now: str | None, without: Ablation | None, trace: bool
) -> tuple[Answer, "Result | None", str]:
    asked_at = clock(now)
    if refusal := refuse_if_too_long(question):
        return refusal, None, ""

    from contextlib import closing

    from bot.cli.warehouses import choose, connect, saved_votes
    from bot.local_config import is_demo_shop
    from bot.settings import load_settings

    settings = load_settings()
    config = choose(settings, db, warehouse)
    with closing(connect(settings, config)) as sqlizer:
        votes = saved_votes(settings, config)
        answer = sqlizer.ask(question, now=asked_at, votes=votes, without=without, trace=trace)
        result: Result | None = None
        if answer.readings and answer.readings[0].explains_change:
            result = sqlizer.explain_change(question, now=asked_at, votes=votes)
        elif answer.readings:
            result = sqlizer.run(answer.readings[0].sql)
    return answer, result, INVENTED if is_demo_shop(config.url, settings.home) else ""


def _print_json(answer: Answer, result: "Result | None", notice: str) -> None:
    table: dict[str, object] = {"columns": [], "rows": [], "truncated": False}
    if result is not None:
        from core.engine.change.report import Change
        from core.warehouse import json_value

        rows = [list(map(json_value, row)) for row in result.rows]
        table = {"columns": result.columns, "rows": rows, "truncated": result.truncated}
        if isinstance(result, Change):
            table["change"] = {name: value for name, value in asdict(result).items() if name not in table}
    typer.echo(json.dumps(reply(answer) | table | ({"notice": notice} if notice else {})))


def _print_text(answer: Answer, result: "Result | None", notice: str) -> None:
    from bot.cli.display import show_alternates, show_meaning, show_refusal, show_result

    if answer.trace:
        say("\n".join(answer.trace) + "\n", "faint")
    if result is None:
        show_refusal(answer)
    else:
        show_meaning(answer, answer.readings[0])
        show_result(answer.readings[0], result)
        show_alternates(answer, answer.readings[0])
    if notice:
        say(f"\n{notice}", "warning")
