import re
import zipfile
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
        ("q.csv", "question,sql,now\na,SELECT 1,31/02/2026", "line 2: \"now\" is '31/02/2026'"),
        ("q.csv", "question,sql\na,SELECT a, b", "line 2: more cells than the header"),
        ("q.csv", "question,sql\na,", 'line 2: "sql" is missing'),
        ("q.csv", "a,b\n1,2", "expected a header"),
    ],
)
def test_mistake_names_the_file_and_the_line(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ConfigError, match=f"{name}.*{re.escape(message)}"):
        read_cases(tmp_path / name)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("6/17/2026", "2026-06-17"),
        ("6/17/26 3:30 PM", "2026-06-17 15:30"),
        ("17/06/2026 15:30", "2026-06-17 15:30"),
        ("17.06.2026", "2026-06-17"),
        ("17-Jun-26", "2026-06-17"),
        ("2026/06/07", "2026-06-07"),
        ("Wednesday, June 17, 2026", "2026-06-17"),
        ("46190.5", "2026-06-17 12:00"),
    ],
)
def test_dates_as_excel_saves_them_in_its_tab_separated_text(tmp_path, written, meant):
    (tmp_path / "q.txt").write_text(f"question\tsql\tnow\r\na\tSELECT 1, 2\t{written}\r\n", "utf-16")
    [case] = read_cases(tmp_path / "q.txt")
    assert (case.now, case.note, case.references) == (datetime.fromisoformat(meant), "", ("SELECT 1, 2",))


def test_an_ambiguous_date_follows_its_column_or_says_how_it_was_read(tmp_path):
    (tmp_path / "q.csv").write_text("question,sql,now\na,SELECT 1,3/4/2026\n")
    assert "as 4 March 2026" in read_cases(tmp_path / "q.csv")[0].note
    (tmp_path / "q.csv").write_text("question,sql,now\na,SELECT 1,3/4/2026\nb,SELECT 1,25/4/2026\n")
    assert [(case.now.month, case.note) for case in read_cases(tmp_path / "q.csv")] == [(4, "")] * 2


def test_a_workbook_is_named_as_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "q.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(ConfigError, match="Save it as CSV"):
        read_cases(tmp_path / "q.xlsx")
