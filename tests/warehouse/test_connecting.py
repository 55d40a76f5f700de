import shutil
import socket
import struct
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from sqlalchemy import make_url

from core.errors import ConfigError, QueryTimeoutError, WarehouseError, WarehouseUnavailableError
from core.warehouse import job, normalise_url
from core.warehouse.engines import ADAPTERS
from tests.engines import only

SERVERS = only("postgres", "mariadb", "mysql", "spark")
FILES = only("sqlite", "duckdb")


class Proxy:
    """Stands between sqlizer and a test server, so that the server can seem to restart or hang."""

    def __init__(self, url):
        self.target = make_url(url)
        self.listener = socket.create_server(("127.0.0.1", 0))
        port = self.listener.getsockname()[1]
        in_the_clear = {"ssl_disabled": "true"} if self.target.drivername == "mysql" else {}
        self.url = self.target.set(host="127.0.0.1", port=port, query=in_the_clear).render_as_string(
            hide_password=False
        )
        self.state = "up"
        self.sockets = []
        self.forgotten = []  # as by a NAT: open at both ends, but nothing passes
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self.listener.accept()
                if self.state == "down":
                    client.close()
                    continue
                server = socket.create_connection((self.target.host, self.target.port))
                self.sockets += [client, server]
                for ends in ((client, server), (server, client)):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                if b"last words" in data and self.state == "up":
                    self.cut()
                elif b"into silence" in data:
                    self.state = "silent"
                if self.state == "up" and source not in self.forgotten:
                    sink.sendall(data)

    def cut(self):
        sockets, self.sockets = self.sockets, []
        for each in sockets:
            with suppress(OSError), each:
                each.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def proxy(empty):
    proxy = Proxy(empty.url)
    yield proxy
    proxy.sockets.append(proxy.listener)
    proxy.cut()


@pytest.mark.parametrize("empty", SERVERS, indirect=True)
def test_it_reconnects_after_a_restart(proxy, connect):
    warehouse = connect(proxy.url)
    warehouse.check()
    proxy.cut()  # restarted between two questions: nobody notices
    assert warehouse.run("SELECT 1").rows == [(1,)]

    proxy.state = "down"
    proxy.cut()
    with pytest.raises(WarehouseUnavailableError, match="Cannot connect"):
        warehouse.check()
    proxy.state = "up"
    assert warehouse.run("SELECT 2").rows == [(2,)]

    with pytest.raises(WarehouseUnavailableError, match="Lost the connection"):
        warehouse.run("SELECT 'last words'")
    assert warehouse.run("SELECT 3").rows == [(3,)]


@pytest.mark.parametrize("empty", SERVERS, indirect=True)
def test_a_silent_server_does_not_hold_the_caller(proxy, connect, monkeypatch):
    monkeypatch.setattr(job, "_STOP_SECONDS", 0.1)
    warehouse = connect(proxy.url)
    with pytest.raises(QueryTimeoutError):
        warehouse.run("SELECT 'into silence'", timeout_seconds=0.5)
    monkeypatch.setattr(ADAPTERS[normalise_url(proxy.url).get_backend_name()], "connect_seconds", 0)
    with pytest.raises(WarehouseUnavailableError, match="did not answer"):
        warehouse.check()


@pytest.mark.parametrize("empty", only("postgres", "mariadb", "mysql"), indirect=True)
def test_pooled_connections_that_were_silently_dropped_cost_no_question(empty, proxy, connect, monkeypatch):
    monkeypatch.setattr(job, "_PING_SECONDS", 0.1, raising=False)
    warehouse = connect(proxy.url)
    pause = f"SELECT {'pg_sleep' if empty.engine == 'postgres' else 'SLEEP'}(0.2)"
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(warehouse.run, [pause] * 3))
    proxy.forgotten = list(proxy.sockets)
    assert [warehouse.run(f"SELECT {n}").rows for n in range(3)] == [[(0,)], [(1,)], [(2,)]]


@pytest.mark.parametrize("empty", only("duckdb"), indirect=True)
def test_no_thread_is_left_freeing_duckdb_s_objects(empty, connect, monkeypatch):
    """Such a thread aborts the process if Python exits meanwhile."""
    freed, own = [], threading.local()

    class SlowToFree:
        def __del__(self):
            time.sleep(0.2)
            freed.append(True)

    monkeypatch.setattr(ADAPTERS["duckdb"], "begin", lambda *_: setattr(own, "held", SlowToFree()))
    connect(empty.url).check()
    assert freed


@pytest.mark.parametrize("empty", only("duckdb"), indirect=True)
def test_a_file_from_a_newer_duckdb_says_what_to_install(empty, connect):
    with open(make_url(empty.url).database, "r+b") as file:
        header = bytearray(file.read(4096))
        header[12:20] = (500).to_bytes(8, "little")  # the storage version
        checksum = 5381
        for (word,) in struct.iter_unpack("<Q", header[8:]):
            checksum ^= word * 0xBF58476D1CE4E5B9 % 2**64
        file.seek(0)
        file.write(checksum.to_bytes(8, "little") + header[8:])
    with pytest.raises(WarehouseUnavailableError, match="pip install --upgrade duckdb"):
        connect(empty.url).check()


@pytest.mark.parametrize(
    "scheme",
    ["postgres", "postgresql", "PostgreSQL+psycopg2"] * bool(only("postgres"))
    + ["mysql", "mariadb", "mysql+mysqldb"] * bool(only("mariadb"))
    + only("clickhouse", "spark"),
)
def test_an_unreachable_server_is_one_line_without_the_password(scheme, connect):
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        with pytest.raises(WarehouseUnavailableError) as error:
            connect(f"{scheme}://ann:s3cr%40t@127.0.0.1:{port}/shop").check()
    assert "refused" in str(error.value) or scheme == "spark"
    assert f"ann@127.0.0.1:{port}/shop" in str(error.value)
    assert "s3cr" not in str(error.value) and "\n" not in str(error.value)
    assert error.value.__context__ is None


@pytest.mark.parametrize("empty", only("postgres", "mariadb", "mysql"), indirect=True)
def test_a_mistyped_database_is_named(empty, connect):
    with pytest.raises(WarehouseUnavailableError, match=f"(?i)database.*{empty.name}x"):
        connect(empty.url + "x").check()


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("  ", "empty"),
        ("ann:s3cret@127.0.0.1/shop", "not valid"),
        ("host=127.0.0.1 password=s3cret", "not valid"),
        ("data/shop.sqlite", "Write sqlite:///data/shop.sqlite"),
        ("postgresql://ann:s3cret/shop", "port is not a number"),
        ("postgresql://ann:s3cret@127.0.0.1:99999/shop", "between 1 and 65535"),
        ("postgresql://ann:my@s3cret@127.0.0.1/shop", "%40"),
        ("postgress://ann:s3cret@127.0.0.1/shop", "Did you mean 'postgresql'"),
        ("sqlite://", "must name a file"),
        ("sqlite://shop.db", "three or four slashes"),
        ("duckdb:///:memory:", "must name a file"),
    ],
)
def test_a_bad_url_names_the_cause(url, cause, connect):
    with pytest.raises(ConfigError, match=cause) as error:
        connect(url)
    assert "s3cret" not in str(error.value)


@pytest.mark.parametrize("scheme", [scheme for scheme, adapter in ADAPTERS.items() if adapter.extra])
def test_a_missing_driver_names_the_extra(scheme, connect, monkeypatch, tmp_path):
    adapter = ADAPTERS[scheme]
    monkeypatch.setitem(sys.modules, adapter.driver_module, None)  # so no client is ever made
    (tmp_path / "shop").touch()
    with pytest.raises(ConfigError, match=rf"\[{adapter.extra}\]"):
        connect(f"{scheme}:///{tmp_path}/shop")


@pytest.mark.parametrize("scheme", FILES)
def test_a_mistyped_path_creates_nothing(scheme, connect, tmp_path):
    (tmp_path / "shop.db").write_text("name,price\n")
    for path, cause in [
        (tmp_path / "shpo.db", r"no \w+ file at .*Did you mean 'shop\.db'"),
        (tmp_path / "no" / "shop.db", r"no \w+ file at"),
        (tmp_path, "is a folder"),
        (tmp_path / "shop.db", r"is not a \w+ database"),
        (str(tmp_path / "shop.db")[1:], "four slashes"),
    ]:
        with pytest.raises(ConfigError, match=cause):
            connect(f"{scheme}:///{path}")
    assert [path.name for path in tmp_path.iterdir()] == ["shop.db"]


@pytest.mark.parametrize("empty", FILES, indirect=True)
def test_a_file_may_be_replaced_or_removed_while_open(empty, connect, tmp_path):
    empty.create_table("t", {"a": "INT"}, [(1,)])
    served = tmp_path / "my shöp #1.db"
    shutil.copy(make_url(empty.url).database, served)
    warehouse = connect(f" '{empty.engine}:///{served}' ")
    assert warehouse.run("SELECT a FROM t").rows == [(1,)]

    empty.execute("UPDATE t SET a = 2")
    shutil.move(make_url(empty.url).database, served)
    assert warehouse.run("SELECT a FROM t").rows == [(2,)]

    served.unlink()
    with pytest.raises(WarehouseUnavailableError):
        warehouse.check()
    assert not served.exists()


@pytest.mark.parametrize("empty", only("duckdb"), indirect=True)
def test_duckdb_reads_no_other_file(empty, connect, tmp_path):
    (tmp_path / "other.csv").write_text("a\n1\n")
    warehouse = connect(empty.url)
    with warehouse.kept_open(), pytest.raises(WarehouseError, match="disabled by configuration"):
        warehouse.run(f"SELECT * FROM read_csv('{tmp_path}/other.csv')")
