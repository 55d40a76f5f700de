"""Load on loopback: 1,000 questions from 50 people, on two replicas, with duplicates, 429s and one replica killed.

200 schedules fall due just before the kill.

Run `python -m benchmarks.load [http|socket] [QUESTIONS_EACH]` from the checkout. It needs PostgreSQL, as the tests do.
"""

import asyncio
import random
import re
import statistics
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing
from datetime import date, datetime
from pathlib import Path

from sqlalchemy import update

from bot.demo import demo_url
from bot.store.tables import schedules
from tests.engines import scratch_database
from tests.slack import payloads
from tests.slack.bots import SCOPES, BotProcess, environment, until
from tests.slack.stand_in import StandIn

USERS, QUESTIONS_EACH = 50, 20
DUPLICATE_SHARE, RATE_LIMITED_SHARE = 0.1, 0.05
SCHEDULES_EACH = 4
KILL_AFTER_RUNS = 40
QUESTIONS = (
    "how many orders were placed in the last {n} days?",
    "top {n} customers by total amount",
    "number of customers by country",
    "number of orders by month",
    "average price of products by category",
    "products with a price above {n}",
    "list customers in Germany",
    "how many products have a stock below {n}?",
)


class Crowd:
    """Each person sends the next question as soon as the last is acked, without waiting for its answer."""

    def __init__(self, slack, urls):
        self.slack, self.urls = slack, urls
        self.random = random.Random(1)
        self.accepted = set()  # the ts of each acked question
        self.ack_seconds = []
        self.duplicates = self.resent = self.late = 0

    async def ask(self, count):
        await asyncio.gather(*(self._person(number, count) for number in range(USERS)))

    async def _person(self, number, count):
        for _ in range(count):
            text = self.random.choice(QUESTIONS).format(n=self.random.randint(2, 90))
            request = payloads.mention(self.slack, text, user=f"U{number}", channel=f"C{number}")
            if self.random.random() < RATE_LIMITED_SHARE:
                self.slack.fail("chat.postMessage", "ratelimited", status=429, retry_after=1)
            copies = 1 + (self.random.random() < DUPLICATE_SHARE)
            self.duplicates += copies - 1
            first = self.random.randrange(2)
            await asyncio.gather(*(self._deliver(request, first + copy) for copy in range(copies)))

    async def _deliver(self, request, replica):
        for retry in range(4):  # as Slack does, but to the other replica and without its pauses
            ack = await self.slack.deliver(*request, self.urls[(replica + retry) % 2], retry=retry)
            self.late += ack.seconds >= 3 or ack.status == 503
            if ack.status == 200:
                self.accepted.add(request[1]["event"]["ts"])
                self.ack_seconds.append(ack.seconds)
                return
            self.resent += 1


def set_up_schedules(slack, replica):
    """As people do, each schedule in a channel of its own. Gives those channels."""
    wishes = [
        payloads.mention(
            slack, f"post {question.format(n=30)} here every quarter", user=f"U{user}", channel=f"CS{user}N{at}"
        )
        for user in range(USERS)
        for at, question in enumerate(QUESTIONS[:SCHEDULES_EACH])
    ]
    for wish in wishes:
        replica.send(wish)
    until(lambda: replica.store.jobs.count_unfinished() == 0, 600)
    owners = {wish[1]["event"]["channel"]: wish[1]["event"]["user"] for wish in wishes}
    for proposal in list(slack.messages):
        replica.send(payloads.click(slack, proposal, "schedule_confirm", user=owners[proposal.channel]))
    until(lambda: replica.store.jobs.count_unfinished() == 0, 600)
    slack.messages.clear()
    return {schedule.channel_id for schedule in replica.store.schedules.confirmed()}


def make_due(store):
    with store.database.writing() as connection:
        connection.execute(update(schedules).values(next_run_at=time.time()))


def is_busy(store):
    return any(each.next_run_at < time.time() for each in store.schedules.confirmed()) or store.jobs.count_unfinished()


def metric(replica, name):
    return sum(float(value) for value in re.findall(rf"^{name}(?:{{.*}})? (\S+)$", replica.get("/metrics")[1], re.M))


def main(mode="http", questions_each=QUESTIONS_EACH):
    half = int(questions_each) // 2
    total = USERS * 2 * half
    quarter = total // 4
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        store = stack.enter_context(scratch_database("postgres", folder))
        slack = stack.enter_context(closing(StandIn(SCOPES)))
        slack.post_interval = 1.0
        settings = {"SQLIZER_DATABASE_URL": demo_url(folder, date.today()), "SQLIZER_STORE_URL": store.url}
        victim, survivor = (
            stack.enter_context(closing(BotProcess(slack, environment(slack, folder / name, mode, **settings))))
            for name in ("victim", "survivor")
        )
        urls = [replica.wait_until_ready().url for replica in (victim, survivor)]
        crowd = Crowd(slack, urls if mode == "http" else [None, None])

        channels = set_up_schedules(slack, survivor)

        started = time.monotonic()
        slack.run(crowd.ask(half))
        until(lambda: len(slack.messages) >= quarter, 600)
        make_due(survivor.store)
        until(lambda: sum(message.channel in channels for message in slack.messages) >= KILL_AFTER_RUNS, 600)
        memory = [metric(survivor, "process_resident_memory_bytes")]
        victim.process.kill()
        victim.process.wait()
        killed_at, killed_on_the_clock = time.monotonic(), time.time()
        until(lambda: len(slack.sockets) < 2)
        slack.run(crowd.ask(half))
        while is_busy(survivor.store) and time.monotonic() - started < 900:
            if len(slack.messages) >= quarter * (len(memory) + 1):
                memory.append(metric(survivor, "process_resident_memory_bytes"))
            time.sleep(0.25)
        seconds = time.monotonic() - started
        memory[3:] = [metric(survivor, "process_resident_memory_bytes")]
        taken_over = [entry["time"] for entry in survivor.logs() if entry.get("attempt", 1) > 1]
        runs_taken_over = sum(e.get("attempt", 1) > 1 and e.get("kind") == "schedule" for e in survivor.logs())
        in_doubt = sum(entry.get("outcome") == "in_doubt" for entry in survivor.logs())
        synthesis = metric(survivor, "sqlizer_synthesis_seconds_sum") / metric(
            survivor, "sqlizer_synthesis_seconds_count"
        )

    runs = Counter(message.channel for message in slack.messages if message.channel in channels)
    runs_lost, runs_repeated = USERS * SCHEDULES_EACH - len(runs), runs.total() - len(runs)
    posts = defaultdict(list)
    for message in slack.messages:
        posts[message.thread_ts].append(message)
    lost = crowd.accepted - {message.thread_ts for message in slack.messages if "cancel" not in message.buttons}
    results = {message.thread_ts for message in slack.messages if "feedback_right" in message.buttons}
    repeated = [messages for thread, messages in posts.items() if thread and len(messages) > 1]
    by_kill = sum(messages[0].posted_at < killed_at + 0.1 < messages[1].posted_at for messages in repeated)
    recovery = max((datetime.fromisoformat(at).timestamp() - killed_on_the_clock for at in taken_over), default=0)
    acks = sorted(crowd.ack_seconds)
    print(f"mode                {mode}")
    print(f"questions accepted  {len(crowd.accepted):,} of {total:,}")
    print(f"duplicates sent     {crowd.duplicates}; sent again for want of an ack: {crowd.resent}")
    print(f"429s                {slack.rate_limited}")
    print(f"acks                median {statistics.median(acks):.2f} s, slowest {acks[-1]:.2f} s, late {crowd.late}")
    print(f"lost                {len(lost)}; replied to without a result: {len(crowd.accepted - lost - results)}")
    print(f"taken over          {len(taken_over)}, the last answered {recovery:.0f} s after the kill")
    print(f"repeated posts      {by_kill} killed between posting and recording it, {len(repeated) - by_kill} other")
    print(f"schedules           {len(runs)} posted, {runs_lost} lost, {runs_repeated} repeated")
    print(f"                    {runs_taken_over} taken over, of which {in_doubt} killed while Slack had the post")
    print(f"throughput          {len(crowd.accepted) / seconds:.1f} answers a second ({seconds:.0f} s)")
    print(f"synthesis           mean {synthesis * 1000:.0f} ms")
    print(f"survivor's memory   {', '.join(f'{size / 2**20:.0f}' for size in memory)} MB at each quarter")
    missed = crowd.late or lost or len(repeated) > by_kill or len(crowd.accepted) < total or slack.violations
    return 1 if missed or runs_lost or runs_repeated or memory[-1] > 1.15 * memory[0] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
