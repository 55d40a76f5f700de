"""The real server against the stand-in: in a thread, or as a `sqlizer serve` process."""

import asyncio
import json
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from pathlib import Path

import yaml

from bot.settings import load_settings
from bot.slack.server import Controls, serve
from bot.store import Store
from tests.slack import payloads
from tests.slack.stand_in import APP_TOKEN, BOT_TOKEN, SIGNING_SECRET

ROOT = Path(__file__).parents[2]
MANIFEST = yaml.safe_load((ROOT / "deploy" / "slack-manifest.yaml").read_text())
SCOPES = MANIFEST["oauth_config"]["scopes"]["bot"]
SQLIZER = [sys.executable, "-c", "from bot.cli.main import main; main()"]


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.01)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(slack, home, mode="http", **more):
    transport = {"SLACK_APP_TOKEN": APP_TOKEN} if mode == "socket" else {"SLACK_SIGNING_SECRET": SIGNING_SECRET}
    basics = {"SLACK_BOT_TOKEN": BOT_TOKEN, "SLACK_API_URL": f"{slack.url}/api/", "SQLIZER_HOME": str(home)}
    return basics | transport | {"SQLIZER_PORT": str(free_port())} | {name: str(value) for name, value in more.items()}


def process_environment(variables):
    left_out = ("SQLIZER_", "SLACK_", "HTTP_PROXY", "HTTPS_PROXY")
    inherited = {name: value for name, value in os.environ.items() if not name.upper().startswith(left_out)}
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return inherited | {"PYTHONPATH": paths} | variables


class Bot:
    """Sends what people do, and waits for what comes of it."""

    def __init__(self, slack, variables):
        self.slack, self.variables = slack, variables
        self.settings = load_settings(Path(os.devnull), variables)
        self.url = f"http://127.0.0.1:{self.settings.port}"
        self.store = Store(self.settings.store_url, self.settings.home)

    def get(self, path):
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(self.url + path) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def wait_until_ready(self):
        until(lambda: self.get("/readyz")[0] == 200 or not self.is_alive(), 120)
        assert self.is_alive(), "the server did not start"
        return self

    def send(self, request, **options):
        url = None if self.settings.slack_app_token else self.url
        return self.slack.run(self.slack.deliver(*request, url, **options))

    def settle(self):
        until(lambda: self.store.jobs.count_unfinished() == 0)

    def do(self, request):
        """The messages that a request posts."""
        before = len(self.slack.messages)
        assert self.send(request).status == 200
        self.settle()
        return self.slack.messages[before:]

    def mention(self, text, **fields):
        [message] = self.do(payloads.mention(self.slack, text, **fields))
        return message

    def direct(self, text, **fields):
        [message] = self.do(payloads.direct(self.slack, text, **fields))
        return message

    def command(self, text, **fields):
        [message] = self.do(payloads.command(self.slack, text, **fields))
        return message

    def with_alternates(self, ask):
        """The first of some loose questions for which the engine offers another reading, and its answer."""
        for question in ("orders by status", "customers by country", "total amount by name", "top products", "price"):
            if "alternate_1" in (message := ask(question)).buttons:
                return question, message
        raise AssertionError("no question had an alternate")

    def click(self, message, action_id, **fields):
        return self.do(payloads.click(self.slack, message, action_id, **fields))


class BotThread(Bot):
    def __init__(self, slack, variables):
        super().__init__(slack, variables)
        self.now = None  # set it to stop the clock that schedules go by
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    async def _serve(self):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        await serve(self.settings, self._stop, Controls(clock=lambda: self.now or time.time()))

    def is_alive(self):
        return self._thread.is_alive()

    def close(self):
        if self.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()
        self.store.close()


class BotProcess(Bot):
    def __init__(self, slack, variables):
        super().__init__(slack, variables)
        home = self.settings.home
        home.mkdir(exist_ok=True)
        self._log = home / f"{self.settings.port}.log"
        with self._log.open("w") as log:
            command = [*SQLIZER, "serve"]
            self.process = subprocess.Popen(
                command, env=process_environment(variables), cwd=home, stdout=log, stderr=log
            )

    def is_alive(self):
        return self.process.poll() is None

    def logs(self):
        return [json.loads(line) for line in self._log.read_text().splitlines()]

    def close(self):
        self.process.kill()
        self.process.wait()
        self.store.close()
