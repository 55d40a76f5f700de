"""Queueing runs, on both kinds of store."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from bot.schedules.recurrence import Recurrence, Unit
from bot.store import Store, schedules
from bot.store.schedules import Schedule, Step
from tests.engines import scratch_database

DAY = 86_400
NOW = datetime(2026, 3, 4, 12, tzinfo=UTC).timestamp()


@pytest.fixture(params=["sqlite", "postgres"])
def replicas(request, tmp_path):
    with (
        scratch_database(request.param, tmp_path) as database,
        Store(database.url, tmp_path) as one,
        Store(database.url, tmp_path) as other,
    ):
        yield one, other


def draft(store, key, user="U1"):
    daily = Recurrence(unit=Unit.DAY, zone="UTC", times=(540,))
    where = {"warehouse": "w", "user_id": user, "channel_id": "C1", "to_owner": False}
    steps = (Step("rent", "k"),)
    return store.schedules.draft(
        Schedule(key=key, steps=steps, explanation="", recurrence=daily, created_at=NOW, **where)
    )


def test_replicas_queue_one_run_of_each_however_many_were_missed(replicas):
    one, other = replicas
    for key in "abcdef":
        assert one.schedules.start(draft(one, key), NOW)
    draft(one, "never confirmed")
    assert other.schedules.queue_due(NOW + 60) == 0
    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(lambda store: store.schedules.queue_due(NOW + 9 * DAY), replicas * 2)) == 6
    assert {each.next_run_at for each in one.schedules.confirmed()} == {NOW + 10 * DAY - 3 * 3600}
    one.schedules.queue_due(NOW + 20 * DAY)  # the first runs have still not been made
    assert one.jobs.count_unfinished() == 6


def test_limits_lapsed_drafts_and_forgetting(replicas, monkeypatch):
    monkeypatch.setattr(schedules, "MOST_PER_PERSON", 2)
    store = replicas[0]
    book, drafts = store.schedules, [draft(store, key) for key in "abc"] + [draft(store, "d", "U2")]
    assert draft(store, "a") == drafts[0]
    assert [book.start(each, NOW) for each in drafts] == [True, True, False, True]
    assert book.get(drafts[2].id, NOW) and not book.get(drafts[2].id, NOW + 2 * DAY)
    book.pause(drafts[1].id)
    assert book.forget(before=datetime(2027, 1, 1, tzinfo=UTC)) == 2  # the draft and the paused one
    book.queue_due(NOW + DAY)
    assert book.forget(user_id="U1") == 1
    assert ([each.user_id for each in book.confirmed()], store.jobs.count_unfinished()) == (["U2"], 1)
