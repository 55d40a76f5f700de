"""Read one question at a time.

Python runs one thread at a time, so reading several at once would only delay the acks. The next question may start
beside one that waits for a language model, or that takes so long that it must be waiting for its warehouse.
"""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from bot.slack.threads import in_thread

T = TypeVar("T")

_LONGEST_TURN_SECONDS = 1.0
_turn = threading.local()


async def in_turn(lock: asyncio.Lock, read: Callable[[], T]) -> T:
    loop, is_over = asyncio.get_running_loop(), asyncio.Event()

    def take_turn() -> T:
        _turn.end = lambda: loop.call_soon_threadsafe(is_over.set)
        return read()

    async with lock:
        reading = in_thread(take_turn)
        reading.add_done_callback(lambda _: is_over.set())
        with suppress(TimeoutError):
            await asyncio.wait_for(is_over.wait(), _LONGEST_TURN_SECONDS)
    return await reading


def give_way() -> None:
    """Called on the thread of a question that starts to wait."""
    with suppress(AttributeError, RuntimeError):  # it has no turn, or the server has stopped
        _turn.end()
