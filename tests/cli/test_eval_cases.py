import re
from datetime import datetime

import pytest

from core.errors import ConfigError
from core.training.eval_cases import read_cases

FIRST = '{"question": "café, by day", "sql": "SELECT a, b", "now": "2026-06-17", "history": ["sales"]}'
SECOND = '{"Question": "the weather", "SQL": null, "comment": "off topic"}'


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("q.jsonl", f"{FIRST}\n\n{SECOND}\n", "utf-8"),
        ("q.jsonl", f"{FIRST}\r\n{SECOND}", "utf-16"),
        ("q.json", f"[\n  {FIRST},\n  {SECOND}\n]", "utf-8-sig"),
        (
            "q.csv",
            'question,sql,now,history\n"café, by day","SELECT a, b",2026-06-17,sales\nthe weather,none\n',
            "utf-8",
        ),
        (
            "Q.CSV",
            "Our checks\r\nSQL; Question ;Now;History\r\nSELECT a, b;café, by day;2026-06-17;sales\r\n"
            ";;;\r\nNone;the weather;;\r\n",
            "utf-8-sig",
        ),
    ],
)
def test_files_as_people_save_them(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert [(case.question, case.references, case.now, case.history) for case in read_cases(tmp_path / name)] == [
        ("café, by day", ("SELECT a, b",), datetime(2026, 6, 17), ("sales",)),
        ("the weather", (), None, ()),
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("q.jsonl", "", "holds no questions"),
        ("q.jsonl", f"{FIRST}\n\n{{oops", "line 3: not valid JSON"),
        ("q.jsonl", '"hello"', "line 1: expected an object"),
        ("q.jsonl", f'{FIRST}\n{{"question": "a"}}', 'line 2: "sql" is missing'),
        ("q.jsonl", '{"question": "a", "sql": 1}', '"sql" must be text'),
        ("q.jsonl", '{"sql": "SELECT 1"}', '"question" is missing'),
        ("q.csv", "question,sql,now\na,SELECT 1,01/02/2026", "line 2: \"now\" is '01/02/2026'"),
        ("q.csv", "question,sql\na,SELECT a, b", "line 2: more cells than the header"),
        ("q.csv", "question,sql\na,", 'line 2: "sql" is missing'),
        ("q.csv", "a,b\n1,2", "expected a header"),
    ],
)
def test_mistake_names_the_file_and_the_line(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ConfigError, match=f"{name}.*{re.escape(message)}"):
        read_cases(tmp_path / name)
