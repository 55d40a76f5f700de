"""The store, on SQLite and on PostgreSQL."""

import math
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from bot.store import Question, Store, StoreError, feedback
from bot.store.database import VERSION_TABLE
from bot.store.jobs import RUNNING_PER_USER, Admission, Request
from bot.store.questions import LONGEST_CONVERSATION
from bot.store.review import Cause, review_queue
from bot.store.tables import metadata
from bot.store.teachings import Decision, Kind, State, Teaching
from core import Answer, Reading, Vote
from tests.engines import scratch_database

A, B, C = (
    Reading(key=key, sql=f"SELECT '{key}'", confidence=0.3, explanation=key, links=(("clients", key),)) for key in "abc"
)


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    with scratch_database(request.param, tmp_path) as database:
        yield database


@pytest.fixture
def store(database, tmp_path):
    with Store(database.url, tmp_path) as store:
        yield store


def request(key, user="U1", channel="C1", subject=None):
    where = {"user_id": user, "channel_id": channel, "subject": subject or key}
    return Request(key=key, kind="question", received_at=time.time(), payload={"text": key}, **where)


def admit(store, *requests, per_minute=100, queue_limit=100):
    return store.jobs.admit(requests, per_minute=per_minute, queue_limit=queue_limit)


def claim(store, owner="one", count=100, lease=60):
    return store.jobs.claim(owner, count, lease=lease, received_before=math.inf)


def question(text="How many clients?", *, follow_up=False, **fields):
    answer = Answer(status="answered", readings=(A, B, C), is_follow_up=follow_up)
    return Question(
        **{"warehouse": "shop", "user_id": "U1"} | fields, text=text, asked_at=datetime(2026, 1, 2), answer=answer
    )


def test_migrations_build_the_tables_that_the_code_expects(store):
    with store.database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []


def test_replicas_that_start_together_migrate_once(database):
    script = "import sys; from bot.store import Store; print(flush=True); Store(input(), None).close()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    replicas = [subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[2], **pipes) for _ in "12"]
    for replica in replicas:
        replica.stdout.readline()
    for replica in replicas:
        print(database.url, file=replica.stdin, flush=True)
    for replica in replicas:
        replica.communicate()
    assert [replica.returncode for replica in replicas] == [0, 0]
    assert len(database.execute(f"SELECT * FROM {VERSION_TABLE}")) == 1


def test_a_store_from_a_newer_version_is_left_alone(store, database, tmp_path):
    database.execute(f"UPDATE {VERSION_TABLE} SET version_num = '999'")
    with pytest.raises(StoreError, match="newer sqlizer"):
        Store(database.url, tmp_path)


def test_the_default_store_is_private_and_a_damaged_one_is_named(tmp_path):
    Store(None, tmp_path / "home").close()
    path = tmp_path / "home" / "store.sqlite"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match=r"store\.sqlite: file is not a database"):
        Store(None, tmp_path / "home")


def test_duplicates_and_limits(store):
    batch = [request("a"), request("a"), request("b"), request("c"), request("d", "U2"), request("e", "U3")]
    outcomes = [each.value for each in admit(store, *batch, per_minute=2, queue_limit=3)]
    assert outcomes == ["accepted", "duplicate", "accepted", "too_fast", "accepted", "queue_full"]
    assert set(admit(store, *batch)) == {Admission.DUPLICATE} and store.jobs.count_unfinished() == 3
    assert admit(store, replace(request("f"), received_at=time.time() + 61), per_minute=2) == [Admission.ACCEPTED]


def test_racing_replicas_admit_and_claim_each_job_once(store, database, tmp_path):
    batch = [request(str(n), f"U{n}") for n in range(40)]

    def race(order):
        with Store(database.url, tmp_path) as replica:
            accepted = admit(replica, *batch[::order]).count(Admission.ACCEPTED)
            return accepted, [job.key for _ in range(20) for job in claim(replica, str(order), count=2)]

    with ThreadPoolExecutor() as pool:
        accepted, claimed = zip(*pool.map(race, (1, -1)), strict=True)
    assert sum(accepted) == 40 and sorted(claimed[0] + claimed[1], key=int) == [each.key for each in batch]


def test_a_job_whose_lease_ran_out_passes_to_another_replica(store):
    admit(store, request("a"))
    [job] = claim(store)
    assert claim(store, "other") == [] and store.jobs.renew("one", [job.id], lease=-1) == {job.id: False}
    [again] = claim(store, "other")
    assert (again.payload, again.attempts, store.jobs.renew("one", [job.id], lease=60)) == ({"text": "a"}, 2, {})
    store.jobs.finish(job, "one")
    assert (store.jobs.cancel(job.id, "U2"), store.jobs.cancel(job.id, "U1")) == (False, True)
    assert store.jobs.renew("other", [job.id], lease=60) == {job.id: True}
    store.jobs.finish(again, "other")
    store.jobs.purge()
    assert store.jobs.count_unfinished() == 0 and admit(store, request("a")) == [Admission.DUPLICATE]


def test_a_persons_requests_start_in_order_and_only_a_few_run_at_once(store):
    admit(store, *(request(key) for key in "abcde"), request("other", "U2"))
    first, other = claim(store)
    running = [first]
    assert (first.key, other.key, claim(store)) == ("a", "other", [])
    for _ in range(4):
        store.jobs.yield_turn(running[-1], "one")
        running += claim(store)
    assert [job.key for job in running] == list("abcde"[:RUNNING_PER_USER])


def test_requests_on_one_subject_never_overlap(store):
    admit(store, request("question"), request("click", "U2", subject="question"))
    [job] = claim(store)
    store.jobs.yield_turn(job, "one")
    assert claim(store) == []
    store.jobs.finish(job, "one")
    assert [job.key for job in claim(store)] == ["click"]


def test_a_conversation_is_a_chain_within_one_warehouse(store):
    place = {"channel_id": "C1", "thread_ts": "1.1"}
    old, first = question("old", **place), question("first", **place)
    second = question("second", follow_up=True, previous_id=first.id, previous_key="b", **place)
    for each in (old, replace(first, previous_id=old.id), second, question(warehouse="staff", **place)):
        store.questions.save(each)
    assert store.questions.latest("shop", "C1", "1.1") == second
    assert store.questions.latest("shop", "C1", "2.2") is store.questions.latest("shop", "C2", "1.1") is None
    history = store.questions.history(second.id, "a")
    assert [(turn.question, turn.chosen) for turn in history] == [("first", "b"), ("second", "a")]
    store.questions.save(replace(old, chosen="c"))
    assert store.questions.latest("shop", "C1", "1.1").reading == C

    for _ in range(LONGEST_CONVERSATION - 1):
        store.questions.save(second := question(follow_up=True, previous_id=second.id))
    assert store.questions.history(second.id, "a") == ()


def test_votes_are_each_persons_latest_verdicts_and_other_replicas_see_them_at_once(store, database, tmp_path):
    asked = question()
    with Store(database.url, tmp_path) as replica:
        assert replica.feedback.votes("shop") == ()
        store.feedback.record(asked, A, "right", "U1")
        store.feedback.record(question("how many  CLIENTS"), A, "wrong", "U1")
        for reading in (C, B):
            store.feedback.record(asked, reading, "alternate", "U2", key=reading.key)
        store.feedback.record(asked, C, "alternate", "U2", key="c")  # the same click again
        store.feedback.record(question(warehouse="staff"), A, "right", "U1")
        assert replica.feedback.votes("shop") == (
            Vote(question="how many  CLIENTS", key="a", links=A.links, right=False),
            Vote(question=asked.text, key="b", links=B.links),
        )
        assert replica.feedback.votes("shop") is replica.feedback.votes("shop")
        assert [click["superseded"] for click in replica.feedback.export("shop")] == [True, False, True, False]


def test_votes_are_bounded_and_the_export_is_not(store, monkeypatch):
    monkeypatch.setattr(feedback, "MOST_VOTES", 2)
    monkeypatch.setattr(feedback, "_PAGE", 2)
    for text in "vwxyz":
        store.feedback.record(question(text), A, "right", "U1")
    assert [vote.question for vote in store.feedback.votes("shop")] == ["y", "z"]
    assert [click["question"] for click in store.feedback.export()] == list("vwxyz")


def test_forgetting(store):
    mine, theirs = question("mine"), question("theirs", user_id="U2")
    for each in (mine, theirs):
        store.questions.save(each)
        for user in ("U1", "U2"):
            store.feedback.record(each, A, "right", user)
    assert len(store.feedback.votes("shop")) == 4
    assert store.feedback.forget(user_id="U1", before=datetime(2000, 1, 1, tzinfo=UTC)) == (0, 0)
    assert store.feedback.forget(user_id="U1") == (1, 3)
    assert [vote.question for vote in store.feedback.votes("shop")] == ["theirs"] and not store.questions.get(mine.id)
    assert store.feedback.forget(before=datetime.now(UTC)) == (1, 1)


def test_other_replicas_see_each_change_to_what_is_taught(store, database, tmp_path):
    def teaching(key, **fields):
        return Teaching(key=key, warehouse="shop", kind=Kind.DEFINITION, subject="vip", user_id="U1", **fields)

    with Store(database.url, tmp_path) as other:
        first = store.teachings.add(teaching("a"))
        assert store.teachings.add(teaching("a")) == first
        second = store.teachings.add(teaching("b", state=State.PROPOSED))
        assert (other.teachings.in_force("shop"), other.teachings.in_force("depot")) == ((first,), ())
        approval = Decision(State.ACTIVE, "U9", "Ana")
        approved = store.teachings.decide(second.id, approval, [State.PROPOSED])
        assert other.teachings.decide(second.id, approval, [State.PROPOSED]) is None
        assert other.teachings.in_force("shop") == (approved,)
        assert store.teachings.forget(before=datetime(2100, 1, 1, tzinfo=UTC)) == 1  # the one that was replaced
        assert store.teachings.forget(user_id="U9") == 0
        assert other.teachings.in_force("shop")[0].history[0].user_name == ""


def test_the_review_queue_and_declined_questions(store):
    corrected = question(channel_id="C1", thread_ts="1")
    declined = replace(corrected, id="x", answer=Answer(status="declined", reason="I did not understand “zorb”."))
    for each in (corrected, declined, replace(declined, id="y")):
        store.questions.save(each)
    store.feedback.record(corrected, B, "alternate", "U2")
    found = [(each.cause, each.subject, len(each.askings)) for each in review_queue(store, "shop", "")]
    assert found == [(Cause.UNKNOWN_WORD, "zorb", 2), (Cause.CORRECTED, "how many clients", 1)]
    assert [store.questions.latest("shop", "C1", "1", also).id for also in (False, True)] == [corrected.id, "y"]
