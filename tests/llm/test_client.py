"""The habits of real servers, played on loopback."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from core.errors import ConfigError
from core.llm.client import FAILURES_BEFORE_A_PAUSE, PAUSE_SECONDS, Llm
from core.llm.prompt import Message
from core.llm.replies import Call, Failure, LlmError, fenced
from tests.llm.server import fails, says

KEY = "sk-not-a-real-key"


def ask(llm):
    """With a prompt that fills its budget."""
    try:
        return llm.complete(lambda tokens: [Message("user", "abc" * tokens)], llm.deadline())
    except LlmError as error:
        assert KEY not in str(error)
        return error.failure


@pytest.mark.parametrize(
    ("reply", "expected", "calls"),
    [
        (says("yes", "some_new_reason"), "yes", 1),
        (says("yes", reasoning="hmm", reasoning_content="hmm"), "yes", 1),
        (says("<think>no</think>yes"), "yes", 1),
        (says("no</think>\nyes"), "yes", 1),
        (says("<think>no"), Failure.CUT_OFF, 1),
        (says("ye", "length"), Failure.CUT_OFF, 1),
        (says(None, refusal="I cannot"), Failure.REFUSED, 1),
        (says("", "content_filter"), Failure.REFUSED, 1),
        (says(None, "tool_calls"), Failure.NONSENSE, 1),
        ((200, {"choices": []}, {}), Failure.NONSENSE, 1),
        ((200, b"<html>", {}), Failure.NONSENSE, 1),
        (says("x" * 2_000_000), Failure.NONSENSE, 1),
        (fails(400, code="content_filter"), Failure.REFUSED, 1),
        (fails(401, f"Incorrect API key: {KEY}"), Failure.KEY_REFUSED, 1),
        (fails(404), Failure.NOT_FOUND, 1),
        (fails(429, code="insufficient_quota"), Failure.NO_QUOTA, 1),
        (fails(429, headers={"Retry-After": 120}), Failure.RATE_LIMITED, 1),
        (fails(429, headers={"retry-after-ms": 1}), Failure.RATE_LIMITED, 2),
        (fails(529, headers={"Retry-After": 0}), Failure.SERVER_ERROR, 2),
        ((502, b"<html>Bad gateway</html>", {"Retry-After": 0}), Failure.SERVER_ERROR, 2),
        ((307, b"", {"Location": "/elsewhere"}), Failure.BAD_REQUEST, 1),
    ],
)
def test_replies(server, reply, expected, calls):
    server.play(reply)
    assert (ask(Llm(server.url, "m", KEY)), len(server.requests)) == (expected, calls)


def test_a_field_that_is_refused_is_not_sent_again(server):
    server.play(
        fails(400, "'max_tokens' is not supported. Use 'max_completion_tokens' instead.", param="max_tokens"),
        fails(400, param="temperature", code="unsupported_value"),
        says("yes"),
    )
    llm = Llm(server.url, "m")
    assert (ask(llm), ask(llm), len(server.requests)) == ("yes", "yes", 4)
    assert server.requests[-1].keys() == {"model", "messages", "max_completion_tokens", "path", "headers"}


@pytest.mark.parametrize(
    "sign",
    [
        fails(400, code="context_length_exceeded"),
        fails(400, "prompt is too long"),
        (400, {"message": "This model's maximum context length is 4096 tokens"}, {}),
        fails(400, type="exceed_context_size_error", code=400),
        says("from half a prompt", prompt_tokens=4096),
    ],
)
def test_a_prompt_that_is_too_long_is_shortened(server, sign):
    server.play(sign, says("yes"))
    assert ask(Llm(server.url, "m")) == "yes"
    first, second = (len(request["messages"][0]["content"]) for request in server.requests)
    assert second <= first / 2


def test_addresses_and_keys(server, monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    ask(Llm(server.url + "/chat/completions/", "m"))
    ask(Llm(server.url + "?api-version=2024-10-21", "m", KEY))
    plain, azure = server.requests
    assert plain["path"] == "/v1/chat/completions" and KEY not in str(plain["headers"])
    assert azure["path"] == "/v1/chat/completions?api-version=2024-10-21"
    assert (azure["headers"]["api-key"], azure["headers"]["Authorization"]) == (KEY, f"Bearer {KEY}")
    with pytest.raises(ConfigError, match="URL"):
        Llm("localhost:11434", "m")


def test_a_silent_server_meets_the_deadline_and_holds_up_nobody(server):
    arrived, release = threading.Event(), threading.Event()
    server.play(lambda _: (arrived.set(), release.wait(), says("late"))[-1])
    llm = Llm(server.url, "m", at_once=1, timeout_seconds=600)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(ask, llm)
        arrived.wait()
        outcomes = ask(llm), ask(Llm(server.url, "m", timeout_seconds=0.05))
        release.set()
    assert (*outcomes, waiting.result()) == (Failure.BUSY, Failure.TIMED_OUT, "late")


def test_repeated_failures_bring_a_pause(server):
    server.play(fails(403))
    clock = [0.0]
    llm = Llm(server.url, "m", clock=lambda: clock[0])
    assert [ask(llm) for _ in range(FAILURES_BEFORE_A_PAUSE + 1)][-2:] == [Failure.KEY_REFUSED, Failure.PAUSED]
    server.play(says("yes"))
    clock[0] += PAUSE_SECONDS
    assert ask(llm) == "yes"


def test_the_daily_cap_outlasts_a_restart(server, tmp_path):
    server.play(says("yes"))
    calls = []

    def on_day(day):
        return ask(
            Llm(server.url, "m", calls_per_day=1, cache_dir=tmp_path, clock=lambda: day * 86_400, on_call=calls.append)
        )

    assert [on_day(1), on_day(1), on_day(2)] == ["yes", Failure.CAPPED, "yes"]
    assert calls[:2] == [Call("ok", 120, 7), Call("capped")]


def test_a_damaged_cache_gives_way_to_memory(server, tmp_path):
    (tmp_path / "llm.sqlite").write_text("not a database" * 100)
    assert ask(Llm(server.url, "m", cache_dir=tmp_path)) == "cannot tell"


def test_only_a_closed_sql_block_counts():
    assert fenced("Try:\n```SQL\nSELECT 1\n```\nor better\n```sql\nSELECT 2\n```", "sql") == "SELECT 2"
    assert fenced("SELECT 1", "sql") == fenced("```sql\nSELECT 1", "sql") == ""
