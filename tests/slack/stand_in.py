"""A Slack workspace on loopback: the Web API, response URLs, uploads, Socket Mode and signed HTTP delivery."""

import asyncio
import itertools
import json
import threading
import time
import uuid
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from urllib.parse import urlencode

import aiohttp
from aiohttp import web
from slack_sdk.signature import SignatureVerifier

from tests.slack import limits

BOT_TOKEN, APP_TOKEN, SIGNING_SECRET = "xoxb-stand-in", "xapp-stand-in", "stand-in-secret"
TEAM, BOT_USER = "T0HOME", "U0BOT"

NEEDED_SCOPES = {
    "chat.postMessage": "chat:write",
    "chat.postEphemeral": "chat:write",
    "chat.update": "chat:write",
    "chat.delete": "chat:write",
    "users.info": "users:read",
    "users.list": "users:read",
    "conversations.members": "channels:read",
    "conversations.info": "channels:read",
    "files.getUploadURLExternal": "files:write",
    "files.completeUploadExternal": "files:write",
}


class ApiError(Exception):
    def __init__(self, code, status=200, headers=None):
        self.code, self.status, self.headers = code, status, headers


@dataclass(eq=False)
class Message:
    channel: str
    ts: str
    thread_ts: str | None
    only_for: str | None  # set on an ephemeral message
    text: str
    blocks: list
    updates: int = 0
    posted_at: float = field(default_factory=time.monotonic)

    @property
    def shown(self):
        return "\n".join(limits.texts(self.blocks)) if self.blocks else self.text

    @property
    def buttons(self):
        return {each["action_id"]: each for each in limits.walk(self.blocks) if each.get("type") == "button"}

    @property
    def table(self):
        return [limits.texts(row) for row in self.block("table")["rows"]]

    @property
    def sql(self):
        return limits.texts([block for block in self.blocks if block["type"] == "rich_text"][-1])[0]

    def block(self, kind):
        return next((block for block in self.blocks if block["type"] == kind), None)


@dataclass
class Ack:
    status: int  # 0 if none came
    seconds: float
    body: str = ""


@dataclass
class ResponseUrl:
    channel: str
    user: str
    message: Message | None
    uses: int = 0
    of_a_command: bool = False


class StandIn:
    """Serves from its own thread, so tests are plain synchronous code."""

    def __init__(self, scopes):
        self.scopes = list(scopes)
        self.reset()
        self.sockets = []
        self._response_urls, self._uploads, self._acks, self._posted_at = {}, {}, {}, {}
        self._serial = itertools.count(1)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.run(self._start())

    def reset(self):
        self.users = defaultdict(dict)  # what differs from a full member in UTC
        self.channels = defaultdict(dict)  # what differs from a public channel that the bot is in
        self.messages, self.files, self.homes = [], [], {}
        self.forms = []  # modals, each with its id
        self.violations = []  # messages that broke a limit
        self.refused_blocks = set()  # types of block to refuse; "*" for all
        self.fatal_blocks = set()  # types of block that get a 500
        self.commands_replace = False  # whether a slash command's response_url heeds replace_original
        self.members = defaultdict(list)  # by channel
        self.stall_next_post = False  # it is shown, but its sender never hears so
        self.calls = Counter()
        self.rate_limited = 0
        self.post_interval = 0.0  # Slack allows about one post a second in a channel
        self._faults = defaultdict(list)

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def close(self):
        self.run(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def fail(self, method, code, *, status=200, retry_after=0):
        """The next call of a method (or of "response_url") fails."""
        self._faults[method].append(
            ApiError(code, status, {"Retry-After": str(retry_after)} if status == 429 else None)
        )

    def next_ts(self):
        return f"{int(time.time())}.{next(self._serial):06d}"

    def response_url(self, channel, user, message=None):
        key = uuid.uuid4().hex
        self._response_urls[key] = ResponseUrl(channel, user, message, of_a_command=message is None)
        return f"{self.url}/respond/{key}"

    async def deliver(self, kind, payload, url=None, *, secret=SIGNING_SECRET, retry=0):
        """Sends an event, a command or a click: by HTTP to `url`, or else down a socket."""
        started = time.monotonic()
        try:
            async with asyncio.timeout(3):
                sending = self._by_http(kind, payload, url, secret, retry) if url else self._by_socket(kind, payload)
                status, body = await sending
        except (OSError, aiohttp.ClientError):
            status, body = 0, ""
        return Ack(status, time.monotonic() - started, body)

    async def _by_http(self, kind, payload, url, secret, retry):
        if kind == "events_api":
            body, content_type = json.dumps(payload), "application/json"
        else:
            form = payload if kind == "slash_commands" else {"payload": json.dumps(payload)}
            body, content_type = urlencode(form, errors="replace"), "application/x-www-form-urlencoded"
        stamp = str(int(time.time()))
        headers = {
            "content-type": content_type,
            "x-slack-request-timestamp": stamp,
            "x-slack-signature": SignatureVerifier(secret).generate_signature(timestamp=stamp, body=body),
        } | ({"x-slack-retry-num": str(retry), "x-slack-retry-reason": "http_timeout"} if retry else {})
        async with self._session.post(f"{url}/slack/events", data=body, headers=headers) as response:
            return response.status, await response.text()

    async def _by_socket(self, kind, payload):
        envelope_id = uuid.uuid4().hex
        ack = self._acks[envelope_id] = self._loop.create_future()
        self.sockets.append(self.sockets.pop(0))
        await self.sockets[0].send_json({"type": kind, "envelope_id": envelope_id, "payload": payload})
        body = await ack
        return 200, json.dumps(body) if body else ""

    async def _start(self):
        app = web.Application(client_max_size=2**27)
        app.router.add_route("*", "/api/{method}", self._api)
        app.router.add_post("/respond/{key}", self._respond)
        app.router.add_post("/upload/{key}", self._upload)
        app.router.add_get("/socket", self._socket)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0).start()
        self.url = f"http://127.0.0.1:{self._runner.addresses[0][1]}"
        self._session = aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0))

    async def _stop(self):
        await self._session.close()
        await self._runner.cleanup()

    async def _socket(self, request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        await socket.send_json({"type": "hello"})
        self.sockets.append(socket)
        try:
            async for frame in socket:
                ack = frame.json()
                if not (waiting := self._acks.pop(ack["envelope_id"])).done():
                    waiting.set_result(ack.get("payload"))
        finally:
            self.sockets.remove(socket)
        return socket

    async def _api(self, request):
        method = request.match_info["method"]
        is_json = request.content_type == "application/json"
        arguments = {**request.query, **(await request.json() if is_json else await request.post())}
        token = APP_TOKEN if method == "apps.connections.open" else BOT_TOKEN
        try:
            if request.headers.get("Authorization") != f"Bearer {token}":
                raise ApiError("invalid_auth")
            if method in NEEDED_SCOPES and NEEDED_SCOPES[method] not in self.scopes:
                raise ApiError("missing_scope")
            self._count(method)
            reply = getattr(self, "_" + method.replace(".", "_"), self._unknown)(arguments)
        except ApiError as error:
            return self._failure(error)
        if method == "chat.postMessage" and self.stall_next_post:
            self.stall_next_post = False
            await asyncio.Event().wait()
        return web.json_response({"ok": True, **reply}, headers={"x-oauth-scopes": ",".join(self.scopes)})

    async def _respond(self, request):
        target, body = self._response_urls[request.match_info["key"]], await request.json()
        try:
            self._count("response_url")
            target.uses += 1
            if target.uses > 5:
                raise ApiError("used_url", 404)
            if body.get("replace_original") and target.message and (self.commands_replace or not target.of_a_command):
                self._replace(target.message, body)
            else:
                only_for = None if body.get("response_type") == "in_channel" else target.user
                message = self._add(target.channel, body, only_for)
                target.message = target.message or message
        except ApiError as error:
            return self._failure(ApiError(error.code, 400) if error.status == 200 else error)
        return web.Response(text="ok")

    async def _upload(self, request):
        self._uploads[request.match_info["key"]]["content"] = await request.read()
        return web.Response(text="OK")

    def _count(self, method):
        self.calls[method] += 1
        if self._faults[method]:
            raise self._faults[method].pop(0)

    def _failure(self, error):
        self.rate_limited += error.status == 429
        return web.json_response({"ok": False, "error": error.code}, status=error.status, headers=error.headers)

    def _check(self, body, most_blocks=50):
        if found := limits.problems(body, most_blocks):
            self.violations.append((found, body))
            raise ApiError("invalid_blocks")
        if any({block["type"], "*"} & self.refused_blocks for block in body.get("blocks") or []):
            raise ApiError("invalid_blocks")
        if any(block["type"] in self.fatal_blocks for block in body.get("blocks") or []):
            raise ApiError("internal_error", 500)

    def _add(self, channel, body, only_for=None):
        self._check(body)
        message = Message(
            channel, self.next_ts(), body.get("thread_ts"), only_for, body["text"], body.get("blocks", [])
        )
        self.messages.append(message)
        return message

    def _replace(self, message, body, keep_blocks=False):
        self._check(body)
        message.text, message.blocks = body["text"], body.get("blocks", message.blocks if keep_blocks else [])
        message.updates += 1

    def _joined(self, channel):
        if not self.channels[channel].get("is_member", True):
            raise ApiError("channel_not_found" if self.channels[channel].get("is_private") else "not_in_channel")
        return channel

    def _unknown(self, _):
        raise ApiError("unknown_method")

    def _auth_test(self, _):
        return {"user_id": BOT_USER, "bot_id": "B0BOT", "team_id": TEAM, "team": "Stand-in"}

    def _apps_connections_open(self, _):
        return {"url": self.url.replace("http", "ws") + "/socket"}

    def _users_info(self, arguments):
        user = arguments["user"]
        return {"user": {"id": user, "team_id": TEAM, "real_name": f"Member {user}", "tz": "UTC"} | self.users[user]}

    def _users_list(self, arguments):
        return self._page([{"id": user} | profile for user, profile in self.users.items()], arguments)

    def _conversations_members(self, arguments):
        return self._page(self.members[arguments["channel"]], arguments)

    def _page(self, members, arguments):
        end = int(arguments.get("cursor") or 0) + 2
        cursor = str(end) if end < len(members) else ""
        return {"members": members[end - 2 : end], "response_metadata": {"next_cursor": cursor}}

    def _conversations_info(self, arguments):
        channel = arguments["channel"]
        if channel.startswith("D"):
            raise ApiError("missing_scope")
        if self.channels[channel].get("is_private"):
            self._joined(channel)
        return {"channel": {"id": channel, "is_ext_shared": False} | self.channels[channel]}

    def _chat_postMessage(self, arguments):
        channel = arguments["channel"]
        channel = "D" + channel[1:] if channel.startswith("U") else self._joined(channel)
        if time.monotonic() - self._posted_at.get(channel, 0) < self.post_interval:
            raise ApiError("ratelimited", 429, {"Retry-After": "1"})
        message = self._add(channel, arguments)
        self._posted_at[channel] = time.monotonic()
        return {"channel": channel, "ts": message.ts}

    def _chat_postEphemeral(self, arguments):
        return {"message_ts": self._add(self._joined(arguments["channel"]), arguments, arguments["user"]).ts}

    def _chat_update(self, arguments):
        for message in self.messages:
            if (message.channel, message.ts, message.only_for) == (arguments["channel"], arguments["ts"], None):
                self._replace(message, arguments, keep_blocks=True)
                return {"channel": message.channel, "ts": message.ts}
        raise ApiError("message_not_found")

    def _chat_delete(self, arguments):
        self.messages[:] = [m for m in self.messages if (m.channel, m.ts) != (arguments["channel"], arguments["ts"])]
        return {}

    def _views_open(self, arguments):
        self._check(view := arguments["view"], most_blocks=100)
        if not arguments.get("trigger_id") or max(len(view[part]["text"]) for part in ("title", "submit")) > 24:
            raise ApiError("invalid_arguments")
        self.forms.append(view | {"id": f"V{next(self._serial)}"})
        return {"view": self.forms[-1]}

    def _views_update(self, arguments):
        self._check(arguments["view"], most_blocks=100)
        next(form for form in self.forms if form["id"] == arguments["view_id"]).update(arguments["view"])
        return {}

    def _views_publish(self, arguments):
        self._check(arguments["view"], most_blocks=100)
        self.homes[arguments["user_id"]] = arguments["view"]
        return {}

    def _files_getUploadURLExternal(self, arguments):
        file_id = f"F{next(self._serial)}"
        self._uploads[file_id] = {"name": arguments["filename"]}
        return {"file_id": file_id, "upload_url": f"{self.url}/upload/{file_id}"}

    def _files_completeUploadExternal(self, arguments):
        files = json.loads(arguments["files"])
        place = {"channel": self._joined(arguments["channel_id"]), "thread_ts": arguments.get("thread_ts")}
        self.files += [self._uploads[each["id"]] | place | {"comment": arguments["initial_comment"]} for each in files]
        return {"files": files}
