"""A chat completions server on loopback that plays what it is told to."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def says(content, finish="stop", prompt_tokens=120, **message):
    choice = {"message": {"role": "assistant", "content": content, **message}, "finish_reason": finish}
    return 200, {"choices": [choice], "usage": {"prompt_tokens": prompt_tokens, "completion_tokens": 7}}, {}


def writes(sql):
    return says(f"```sql\n{sql}\n```")


def fails(status, message="", headers=None, **error):
    return status, {"error": {"message": message, **error}}, headers or {}


class Server(ThreadingHTTPServer):
    """Each reply is (status, body, headers), or a function from the request to one. The last is repeated."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/v1"
        self.play(says("cannot tell"))
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def play(self, *replies):
        self.replies, self.requests = list(replies), []

    @property
    def sent(self):
        return "\n".join(message["content"] for request in self.requests for message in request["messages"])

    def handle_error(self, *_):
        """The client hangs up at its deadline."""

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append(request | {"path": self.path, "headers": self.headers})
        replies = self.server.replies
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        status, body, headers = reply(request) if callable(reply) else reply
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", "Content-Length": len(data), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass
