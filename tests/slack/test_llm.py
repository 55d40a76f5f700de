"""The bot, with a language model on loopback."""

import asyncio
import threading

from bot.slack import turns
from tests.llm.server import Server, writes


def test_an_answer_says_that_a_model_wrote_it_and_is_counted(start):
    with Server() as server:
        server.play(writes("SELECT MAX(id) - MIN(id) AS spread FROM customers"))
        bot = start(SQLIZER_LLM_URL=server.url, SQLIZER_LLM_MODEL="m")
        message = bot.mention("how wobbly are the customers, all things considered")
        assert "A language model wrote this query" in str(message.shown) and "MAX" in message.sql
        metrics = str(bot.get("/metrics"))
    assert 'sqlizer_llm_calls_total{outcome="ok"}' in metrics and 'sqlizer_llm_tokens_total{kind="prompt"}' in metrics


def test_a_question_that_waits_for_the_model_gives_up_its_turn(monkeypatch):
    monkeypatch.setattr(turns, "_LONGEST_TURN_SECONDS", 600)
    second_is_read = threading.Event()

    def first():
        turns.give_way()
        return second_is_read.wait(60)

    async def both():
        lock = asyncio.Lock()
        return await asyncio.gather(turns.in_turn(lock, first), turns.in_turn(lock, second_is_read.set))

    assert asyncio.run(both())[0]
