"""Score sqlizer with and without a language model: recorded replies, or a small real model on loopback."""

import argparse
import json
import tempfile
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path

import core
from core.config import Asking
from core.llm.client import Llm
from core.training.company.build import build
from core.training.eval_cases import Case
from core.training.evaluate import evaluate, summarise
from tests.llm.server import Server, says

REPLIES = Path(__file__).with_name("llm_replies.jsonl")
SMALL_TOKENS = {"prompt_tokens": 1200, "reply_tokens": 150}  # it is slow on two cores, and it rambles


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=["replay", "record", "small"])
    parser.add_argument("questions", nargs="?", type=Path, help="JSON lines with db/ beside them (default: built here)")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth question")
    parser.add_argument("--always", action="store_true", help="replay also where sqlizer is sure")
    options = parser.parse_args()
    replies = {(row["db"], row["question"]): row["replies"] for row in read(REPLIES)} if REPLIES.exists() else {}
    with ExitStack() as stack:
        path = options.questions or built(Path(stack.enter_context(tempfile.TemporaryDirectory())), replies)
        rows = read(path)
        if not options.questions:
            asked = {key(row) for row in read(REPLIES)}
            rows = [row for row in rows if key(row) in asked]
        rows = rows[:: options.every]
        if options.mode == "small":
            from benchmarks.small_llm import small_server

            llm = Llm(stack.enter_context(small_server()), "small", timeout_seconds=600, **SMALL_TOKENS)
            return compare(rows, path.parent, llm)
        server = stack.enter_context(Server())
        if options.mode == "record":
            return record(rows, path.parent, server)
        compare(
            rows,
            path.parent,
            Llm(server.url, "replay", ask=Asking.ALWAYS if options.always else Asking.WHEN_UNSURE),
            lambda row: server.play(*map(says, replies[row["db"], row["question"]])),
        )


def key(row):
    return row["db"], row["question"], tuple(row.get("history", ()))


def read(path):
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


def built(folder, replies):
    build(folder, sorted({name for name, _ in replies}))
    return folder / "company.jsonl"


def case_of(row):
    now = datetime.fromisoformat(row["now"]) if "now" in row else datetime.now()
    return Case(question=row["question"], references=tuple(row["gold"]), now=now, history=tuple(row.get("history", ())))


@contextmanager
def opened(folder, name, llm=None):
    with core.connect(f"sqlite:///{folder}/db/{name}.sqlite", llm=llm) as sqlizer:
        yield sqlizer


def by_warehouse(rows):
    return [(name, [row for row in rows if row["db"] == name]) for name in dict.fromkeys(row["db"] for row in rows)]


def record(rows, folder, server):
    """Prints the messages for each question, and nothing else about it."""
    for name, own in by_warehouse(rows):
        with opened(folder, name, Llm(server.url, "record", ask=Asking.ALWAYS)) as sqlizer:
            for row in own:
                server.play(says("cannot tell"))
                case = case_of(row)
                sqlizer.ask(case.question, now=case.now, history=case.history)
                messages = server.requests[0]["messages"] if server.requests else []
                print(
                    json.dumps({"db": name, "question": case.question, "history": case.history, "messages": messages})
                )


def compare(rows, folder, llm, before=lambda row: None):
    alone, helped, calls, fates, asked = [], [], [], Counter(), 0
    llm.on_call = calls.append
    for name, own in by_warehouse(rows):
        with opened(folder, name) as plain, opened(folder, name, llm) as sqlizer:
            sqlizer.ask = partial(sqlizer.ask, trace=True)
            for row in own:
                before(row)
                case, made = case_of(row), len(calls)
                alone.append(evaluate(plain, case, now=case.now))
                helped.append(evaluate(sqlizer, case, now=case.now))
                asked += len(calls) > made
                fates.update(filter(None, map(fate_of, helped[-1].answer.trace)))
    for title, outcomes in (("Alone", alone), ("With the model", helped)):
        total = summarise(outcomes)
        sure = f"{total.sure_and_right} of {total.sure} when sure"
        print(f"{title}: right first {total.right_first} of {total.questions}; {sure}")
    print(f"Asked about {asked}. Calls: {dict(Counter(call.outcome for call in calls))}. Their SQL: {dict(fates)}")


def fate_of(line):
    return next((fate for fate in ("lifted", "not lifted", "not accepted") if line.startswith(f"llm: {fate}")), None)


if __name__ == "__main__":
    main()
