"""Call an OpenAI-compatible server, within a deadline, a daily cap and a limit on calls at once."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl, urlsplit

from core.config import Asking
from core.errors import ConfigError
from core.llm.ledger import Ledger
from core.llm.prompt import CHARACTERS_A_TOKEN, Message
from core.llm.replies import Call, Completion, Failure, LlmError, completion, error_of

if TYPE_CHECKING:
    from openai import OpenAI

FAILURES_BEFORE_A_PAUSE = 5
PAUSE_SECONDS, _LONGEST_PAUSE = 60.0, 900.0
_USUAL_WAIT, _LONGEST_WAIT = 0.5, 5.0
_WITH_REASONING = 16_000
_LARGEST_BODY = 1_000_000
_SMALLEST_PROMPT, _SMALLEST_WINDOW = 1_000, 2_000
_CUT_BELOW = 0.55  # of the tokens that we reckon were sent; no tokenizer is that much thriftier
_WORTH_A_RETRY = (Failure.RATE_LIMITED, Failure.SERVER_ERROR)
_NOT_AN_OUTAGE = (Failure.REFUSED, Failure.TOO_LONG, Failure.CAPPED)


@dataclass(eq=False)
class Llm:
    """A language model's server. Share one between warehouses and threads, so that its limits hold for all."""

    url: str = field(repr=False)
    model: str
    api_key: str | None = field(default=None, repr=False)
    ask: Asking = Asking.WHEN_UNSURE  # for a warehouse that does not say
    timeout_seconds: float = 20.0  # for all the calls of one question
    calls_per_day: int = 1_000
    prompt_tokens: int = 8_000
    reply_tokens: int = 2_000
    at_once: int = 8
    cache_dir: Path | None = None
    on_call: Callable[[Call], None] = lambda call: None
    on_wait: Callable[[], None] = lambda: None  # on the asking thread, as it starts to wait for the server
    clock: Callable[[], float] = time.time

    def __post_init__(self) -> None:
        _check_address(self.url)
        if self.api_key and not (self.api_key.isascii() and self.api_key.isprintable()):
            raise ConfigError("The language model's API key holds a character that cannot be sent. Copy it again.")
        if find_spec("openai") is None:
            raise ConfigError("A language model needs the extra `llm`: pip install 'sqlizer[llm]'")
        self.ledger = Ledger(self.cache_dir)
        self._slots = threading.BoundedSemaphore(self.at_once)
        self._fields: dict[str, int] = {"temperature": 0, "max_tokens": self.reply_tokens}
        self._budget = self.prompt_tokens
        self._failures, self._paused_until = 0, 0.0

    def prepare(self) -> None:
        """Import now what the first call would wait for."""
        _ = self._client.chat.completions

    def deadline(self, patience: int = 1) -> float:
        self.prepare()
        return self.clock() + patience * self.timeout_seconds

    def complete(self, messages: Callable[[int], list[Message]], deadline: float, room: int = 1) -> str:
        """The reply to the messages for a budget of tokens, in up to `room` times the usual length. Raises LlmError."""
        is_paused = self.clock() < self._paused_until
        if is_paused or not self._slots.acquire(blocking=False):
            raise self._noted(LlmError(Failure.PAUSED if is_paused else Failure.BUSY))
        try:
            reply = self._with_retries(messages, deadline, room)
        except LlmError as error:
            self._count(error)
            raise
        finally:
            self._slots.release()
        self._failures = 0
        return reply

    def _with_retries(self, messages: Callable[[int], list[Message]], deadline: float, room: int) -> str:
        has_waited = False
        while True:
            budget, sent = self._budget, messages(self._budget)
            try:
                return self._call(sent, deadline, room)
            except LlmError as error:
                wait = _USUAL_WAIT if error.wait is None else error.wait
                may_wait = not has_waited and wait <= min(_LONGEST_WAIT, deadline - self.clock())
                if error.field:
                    self._do_without(error.field)
                elif error.failure is Failure.TOO_LONG and (size := min(budget, _tokens(sent))) > _SMALLEST_PROMPT:
                    self._budget = max(_SMALLEST_PROMPT, size // 2)
                elif error.failure in _WORTH_A_RETRY and may_wait:
                    has_waited = True
                    time.sleep(wait)
                else:
                    raise

    def _do_without(self, name: str) -> None:
        """Reasoning models have another name for the limit, which also counts their reasoning."""
        fields = {other: value for other, value in self._fields.items() if other != name}
        self._fields = fields | ({"max_completion_tokens": _WITH_REASONING} if name == "max_tokens" else {})

    def _count(self, error: LlmError) -> None:
        if error.failure in _NOT_AN_OUTAGE:
            return
        self._failures += 1
        if self._failures >= FAILURES_BEFORE_A_PAUSE:
            self._paused_until = self.clock() + min(max(PAUSE_SECONDS, error.wait or 0), _LONGEST_PAUSE)

    def _call(self, messages: list[Message], deadline: float, room: int) -> str:
        if self.clock() >= deadline:
            raise LlmError(Failure.TIMED_OUT)
        if not self.ledger.take_call(self.clock(), self.calls_per_day):
            raise self._noted(LlmError(Failure.CAPPED))
        fields = {name: value * room if name == "max_tokens" else value for name, value in self._fields.items()}
        done: Future[Completion] = Future()

        def post() -> None:
            try:
                done.set_result(self._post(messages, fields, deadline))
            except Exception as error:
                done.set_exception(error)

        # The client's own time-out is for each read, so a server that trickles would never meet it.
        threading.Thread(target=post, daemon=True).start()
        self.on_wait()
        try:
            reply = done.result(deadline - self.clock())
        except TimeoutError:
            raise self._noted(LlmError(Failure.TIMED_OUT)) from None
        except LlmError as error:
            raise self._noted(error) from None
        was_cut = _SMALLEST_WINDOW <= reply.prompt_tokens < _CUT_BELOW * _tokens(messages)  # Ollama says nothing
        failure = Failure.TOO_LONG if was_cut else reply.failure
        self.on_call(Call(failure.name.lower() if failure else "ok", reply.prompt_tokens, reply.completion_tokens))
        if failure:
            raise LlmError(failure)
        return reply.text

    def _post(self, messages: list[Message], fields: dict[str, Any], deadline: float) -> Completion:
        import openai

        request: dict[str, Any] = fields | {"model": self.model, "messages": [each._asdict() for each in messages]}
        create, body = self._client.chat.completions.with_streaming_response.create, b""
        try:
            with create(**request, timeout=max(deadline - self.clock(), _USUAL_WAIT)) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > _LARGEST_BODY or self.clock() > deadline:
                        break
        except openai.APIStatusError as error:
            refusal = error.response
            raise error_of(refusal.status_code, refusal.content, _wait(refusal.headers), list(fields)) from None
        except Exception:  # its HTTP library's own errors come through while a body is read
            raise LlmError(Failure.TIMED_OUT if self.clock() >= deadline else Failure.UNREACHABLE) from None
        return completion(body)

    def _noted(self, error: LlmError) -> LlmError:
        self.on_call(Call(error.failure.name.lower()))
        return error

    @cached_property
    def _client(self) -> OpenAI:
        import openai

        address = urlsplit(self.url)
        query, path = dict(parse_qsl(address.query)), address.path.rstrip("/").removesuffix("/chat/completions")
        is_older_azure = "api-version" in query
        return openai.OpenAI(
            base_url=address._replace(path=path, query="", fragment="").geturl(),
            api_key=self.api_key or "none",  # else it would send OPENAI_API_KEY to whichever server this is
            default_headers={"api-key": self.api_key} if is_older_azure and self.api_key else None,
            default_query=query,
            max_retries=0,
            http_client=openai.DefaultHttpxClient(follow_redirects=False),
        )


def _check_address(url: str) -> None:
    try:
        address = urlsplit(url)
        is_valid = address.scheme in ("http", "https") and bool(address.hostname) and address.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or not url.isprintable():
        raise ConfigError("The language model's URL must look like http://localhost:11434/v1.")


def _tokens(messages: list[Message]) -> int:
    return int(sum(len(each.content) for each in messages) / CHARACTERS_A_TOKEN)


def _wait(headers: Mapping[str, str]) -> float | None:
    for name, per_second in (("retry-after-ms", 1000), ("retry-after", 1)):
        if (value := headers.get(name, "")).replace(".", "", 1).isdecimal():
            return float(value) / per_second
    return None
