"""How much do votes on some questions help with others? `python -m benchmarks.feedback SET.jsonl ...`

Each database's questions are split in two by reference query. The right reading among the five shown is voted for
on one half, and the first reading is judged on the other, with and without those votes. Then the halves swap.
"""

import sys
from collections import Counter
from itertools import groupby
from operator import attrgetter
from pathlib import Path

import core
from core.training.examples import Example, read_examples
from core.training.labels import Judge


def measure(examples: list[Example], totals: Counter[str]) -> None:
    judge = Judge(examples[0].database)
    examples = [example for example in examples if judge.references(example.gold)]
    references = sorted({example.gold for example in examples})
    halves = [[e for e in examples if references.index(e.gold) % 2 == half] for half in (0, 1)]
    with core.connect(f"sqlite:///{examples[0].database}") as sqlizer:
        votes: list[list[core.Vote]] = [[], []]
        for half, questions in enumerate(halves):
            for example in questions:
                readings = sqlizer.ask(example.question, now=example.now).readings
                right = next((r for r in readings if judge.gives_right_rows(example.gold, r.sql)), None)
                totals["before"] += right is not None and right is readings[0]
                if right:
                    votes[half].append(core.Vote(question=example.question, key=right.key, links=right.links))
        for half, questions in enumerate(halves):
            for example in questions:
                first = sqlizer.ask(example.question, now=example.now, votes=votes[1 - half]).readings[:1]
                totals["after"] += any(judge.gives_right_rows(example.gold, reading.sql) for reading in first)
                totals["questions"] += 1


def main() -> None:
    for path in map(Path, sys.argv[1:]):
        totals: Counter[str] = Counter()
        database = attrgetter("database")
        for _, examples in groupby(sorted(read_examples(path, path.stem), key=database), database):
            measure(list(examples), totals)
        before, after = (100 * totals[when] / totals["questions"] for when in ("before", "after"))
        print(f"{path.stem}: {totals['questions']} questions, top-1 {before:.1f} before votes and {after:.1f} after")


if __name__ == "__main__":
    main()
