"""The bot, with a language model on loopback."""

from tests.llm.server import Server, writes


def test_an_answer_says_that_a_model_wrote_it_and_is_counted(start):
    with Server() as server:
        server.play(writes("SELECT MAX(id) - MIN(id) AS spread FROM customers"))
        bot = start(SQLIZER_LLM_URL=server.url, SQLIZER_LLM_MODEL="m")
        message = bot.mention("how wobbly are the customers, all things considered")
        assert "A language model wrote this query" in str(message.shown) and "MAX" in message.sql
        metrics = str(bot.get("/metrics"))
    assert 'sqlizer_llm_calls_total{outcome="ok"}' in metrics and 'sqlizer_llm_tokens_total{kind="prompt"}' in metrics
