"""Stores of version 1, dumped after sqlizer 0.1.0 had served a conversation, a vote and a request left waiting."""

import json
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from bot import wording
from bot.store.database import VERSION_TABLE
from bot.store.tables import metadata
from tests.engines import scratch_database
from tests.slack.bots import ROOT
from tests.slack.test_trouble import figure

DUMPS = ROOT / "tests" / "store" / "version_1"


@pytest.fixture(params=["sqlite", "postgres"])
def old_store(request, tmp_path):
    dump = (DUMPS / f"{request.param}.sql").read_text("utf-8")
    with scratch_database(request.param, tmp_path) as database:
        if request.param == "postgres":
            database.execute(*dump.removesuffix(";\n").split(";\n"))
        else:
            with closing(sqlite3.connect(database.url.removeprefix("sqlite:///"))) as connection:
                connection.executescript(dump)
        yield database.url, json.loads((DUMPS / f"{request.param}.json").read_text("utf-8"))


def test_it_is_migrated_whole_and_its_threads_buttons_and_waiting_requests_live_on(old_store, start, slack):
    url, then = old_store
    bot = start(SQLIZER_STORE_URL=url)
    with bot.store.database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []
    assert list(bot.store.feedback.export()) == then["export"]
    bot.settle()
    [waited] = slack.messages
    assert waited.channel == "D3" and figure(waited)
    assert "Germany" in bot.mention("by segment", thread_ts=then["thread_ts"]).sql
    waited.channel = "C1"
    assert bot.click(waited, "feedback_wrong", value=then["button"])[0].text == wording.THANKS_WRONG
