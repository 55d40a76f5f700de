"""Asking why a figure changed, in a thread."""

from datetime import date

from tests.slack import limits

YEAR = date.today().year


def test_why_in_a_thread_and_then_another_reading(bot):
    first = bot.mention(f"how many orders were placed in April {YEAR - 1}?")
    message = bot.mention("why?", thread_ts=first.thread_ts)
    assert f"in April {YEAR - 1}, against March {YEAR - 1}" in message.shown and "(at most 12)" in message.shown
    [year_before] = [action for action in message.buttons if action.startswith("alternate")][-1:]
    assert bot.click(message, year_before) == []
    assert f"in April {YEAR - 1}, against April {YEAR - 2}" in message.shown


def test_a_segment_comes_with_its_table_chart_and_query(start, shop_url):
    message = start(SQLIZER_DATABASE_URL=shop_url).mention("why did the number of orders drop in March 2026?")
    assert "Channel “web” accounts for" in message.shown and "GROUP BY channel" in message.sql
    assert "Channel: web" in limits.texts(message.block("table"))
    assert message.block("data_visualization")["chart"]["axis_config"]["categories"] == [
        "Channel: web",
        "Everything else",
    ]
