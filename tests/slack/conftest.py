from contextlib import ExitStack, closing
from datetime import date

import pytest

from bot.demo import demo_url
from tests.engines import scratch_database
from tests.slack.bots import SCOPES, BotThread, environment
from tests.slack.stand_in import StandIn


@pytest.fixture(scope="session", autouse=True)
def no_proxy():
    """Slack's SDK would send even loopback calls through a proxy."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("HTTPS_PROXY", "HTTP_PROXY", "https_proxy", "http_proxy"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def todays_shop(tmp_path_factory):
    return demo_url(tmp_path_factory.mktemp("todays_shop"), date.today())


@pytest.fixture
def slack():
    with closing(StandIn(SCOPES)) as stand_in:
        yield stand_in
    assert stand_in.violations == []


@pytest.fixture
def postgres(tmp_path):
    with scratch_database("postgres", tmp_path) as database:
        yield database


@pytest.fixture
def warehouse(postgres):
    postgres.create_table("customers", {"id": "INT", "name": "TEXT"}, [(1, "Annika"), (2, "Bo")], ["id"])
    postgres.create_table("shipments", {"id": "INT", "weight": "INT"}, [(n, n) for n in range(7)], ["id"])
    return postgres


@pytest.fixture
def start(slack, tmp_path, todays_shop):
    """Starts a bot on the demo shop, unless the variables name another warehouse."""
    with ExitStack() as stack:

        def start(mode="http", kind=BotThread, **variables):
            if "SQLIZER_CONFIG" not in variables:
                variables.setdefault("SQLIZER_DATABASE_URL", todays_shop)
            bot = kind(slack, environment(slack, tmp_path / "home", mode, **variables))
            return stack.enter_context(closing(bot)).wait_until_ready()

        yield start


@pytest.fixture(scope="session")
def running_bot(tmp_path_factory, todays_shop):
    with closing(StandIn(SCOPES)) as slack:
        home = tmp_path_factory.mktemp("bot")
        variables = environment(slack, home, SQLIZER_DATABASE_URL=todays_shop, SQLIZER_QUESTIONS_PER_MINUTE=1000)
        with closing(BotThread(slack, variables)) as bot:
            yield bot.wait_until_ready()


@pytest.fixture
def bot(running_bot):
    """One bot on the demo shop for all the tests that need no settings of their own, with its memory wiped."""
    running_bot.slack.reset()
    running_bot.store.feedback.forget()
    running_bot.store.schedules.forget()
    running_bot.now = None
    yield running_bot
    assert running_bot.slack.violations == []
