"""Build the practice databases and question files: `python -m core.training.practice.build OUT`."""

import argparse
import json
import sqlite3
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from core.training.practice.database import write_database
from core.training.practice.facts import NOW
from core.training.practice.schema import Schema, SourceError, read_schema, source_lines
from core.training.practice.shorthand import expand

SETS = Path(__file__).parent / "sets"
REFUSALS = {"missing", "offtopic", "write"}

Case = dict[str, str | list[str]]


def build(output: Path, sources: Path = SETS, together: str = "practice", names: Sequence[str] = ()) -> dict[str, int]:
    """Write the named sets, or all, under `output`, and return the number of questions in each."""
    paths = [sources / f"{name}.schema" for name in names] or sorted(sources.glob("*.schema"))
    (output / "db").mkdir(parents=True, exist_ok=True)
    sets = {path.stem: _build_set(path, output) for path in paths}
    _write_cases([case for cases in sets.values() for case in cases], output / f"{together}.jsonl")
    return {name: len(cases) for name, cases in sets.items()}


def _build_set(source: Path, output: Path) -> list[Case]:
    schema = read_schema(source)
    drafts = {
        seed: output / "db" / f"{schema.name}{end}.draft" for seed, end in (("a", ".sqlite"), ("b", ".twin.sqlite"))
    }
    try:
        for seed, draft in drafts.items():
            write_database(schema, seed, draft)
        with closing(sqlite3.connect(drafts["a"])) as first, closing(sqlite3.connect(drafts["b"])) as twin:
            cases = _read_cases(source.with_suffix(".txt"), schema, (first, twin))
        for draft in drafts.values():
            draft.replace(draft.with_suffix(""))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    _write_cases(cases, output / f"{schema.name}.jsonl")
    return cases


def _read_cases(path: Path, schema: Schema, databases: Sequence[sqlite3.Connection]) -> list[Case]:
    macros: dict[str, str] = {}
    cases, faults = [], []
    for place, line in source_lines(path):
        if line.startswith("$"):
            name, _, text = line[1:].partition(" = ")
            macros[name] = text
            continue
        try:
            cases.append(_case(line, schema, macros, databases))
        except (SourceError, sqlite3.Error) as error:
            faults.append(f"{place}: {error}")
    if faults:
        raise SourceError("\n".join(faults))
    return cases


def _case(line: str, schema: Schema, macros: dict[str, str], databases: Sequence[sqlite3.Connection]) -> Case:
    if " | " not in line:
        raise SourceError("expected `tag | question | reference`")
    tag, conversation, *references = line.split(" | ")
    if bool(references) == (tag in REFUSALS):
        raise SourceError(f"a question has references unless its tag is one of {', '.join(sorted(REFUSALS))}")
    gold = [sql for reference in references for sql in expand(reference, schema, macros)]
    for sql in gold:
        if not any(any(row) for database in databases for row in database.execute(sql)):
            raise SourceError(f"finds nothing: {sql}")
    *history, question = conversation.split(" >> ")
    case: Case = {"db": schema.name, "question": question, "gold": gold, "tag": tag, "now": str(NOW)}
    return case | {"history": history} if history else case


def _write_cases(cases: list[Case], path: Path) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text("".join(json.dumps(case) + "\n" for case in cases), "utf-8")
    draft.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    try:
        counts = build(parser.parse_args().output)
    except (SourceError, OSError) as error:
        sys.exit(str(error))
    for name, count in counts.items():
        sys.stdout.write(f"{name}: {count} questions\n")


if __name__ == "__main__":
    main()
