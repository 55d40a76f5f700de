import json
import select
import shutil
from pathlib import Path

from bot.cli.batch import MAX_LINE_BYTES
from bot.cli.warehouses import OpenWarehouses
from bot.settings import Settings


def test_each_line_is_answered_before_the_next_is_sent(spawn, shop_url):
    Path("data").mkdir()
    shutil.copy(shop_url.removeprefix("sqlite:///"), "data/shop.db")
    before = Path("data/shop.db").read_bytes()
    process = spawn("batch")

    def ask(**request):
        print(json.dumps({"db": "sqlite:///data/shop.db", **request}), file=process.stdin, flush=True)
        assert select.select([process.stdout], [], [], 300)[0], "no reply was flushed"
        return json.loads(process.stdout.readline())["candidates"][0]["sql"]

    assert "2020-02-01" in ask(question="how many orders last month", now="2020-03-30 12:00:00")
    follow_up = ask(question="only in Germany", history=["how many customers"])
    assert "COUNT" in follow_up.upper()
    assert "'Germany'" in follow_up
    assert process.communicate() == ("", "")
    assert process.returncode == 0
    assert [path.name for path in Path("data").iterdir()] == ["shop.db"]
    assert Path("data/shop.db").read_bytes() == before


def test_bad_lines_each_get_one_error(sqlizer, shop_url):
    causes = {
        b"": "not valid JSON",
        b"{oops": "not valid JSON",
        b"[" * 100_000: "not valid JSON",
        b"\xff\xfe": "not UTF-8",
        b"[1]": '"question"',
        b'{"question": 7}': '"question"',
        b'{"question": "orders", "db": 7}': '"db"',
        b'{"question": "orders", "now": "soon"}': '"now"',
        b'{"question": "orders", "history": "customers"}': '"history"',
        b'{"question": "orders", "db": "sqlite:///mistyped.db"}': "mistyped.db",
        b"x" * MAX_LINE_BYTES * 3: "longer than",
    }
    good = b'\xef\xbb\xbf{"question": "how many orders", "now": null}\r'
    long = json.dumps({"question": "x" * 1001}).encode()
    done = sqlizer("batch", "--db", shop_url, stdin=b"\n".join([*causes, good, long]))
    *errors, answer, refusal = map(json.loads, done.out.splitlines())
    for error, cause in zip(errors, causes.values(), strict=True):
        assert (error["status"], error["candidates"]) == ("error", [])
        assert cause in error["error"]
    assert "orders" in answer["candidates"][0]["sql"]
    assert refusal["status"] == "declined"
    assert (done.code, done.err) == (0, "")


def test_only_the_most_recent_warehouses_stay_open(home, shop_url):
    a, b, c = (f"sqlite:///{shutil.copy(shop_url.removeprefix('sqlite:///'), f'{name}.db')}" for name in "abc")
    with OpenWarehouses(Settings(home=home), None, None, limit=2) as warehouses:
        first, second = warehouses.get(a), warehouses.get(b)
        assert warehouses.get(a) is first
        warehouses.get(c)
        assert warehouses.get(a) is first
        assert warehouses.get(b) is not second
