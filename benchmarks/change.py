"""How often "why did it change?" finds a planted segment, and how often it names none where none was planted."""

import argparse
import tempfile
from datetime import datetime
from pathlib import Path

from tabulate import tabulate

import core
from benchmarks.change_data import Case, Plant, generate

NOW = datetime(2026, 4, 10, 12)
TARGET = 0.9


def outcome(case: Case) -> tuple[bool, int]:
    """Whether it was right, and the number of queries. A question that is declined is wrong."""
    with core.connect(case.url) as sqlizer:
        if not any(reading.explains_change for reading in sqlizer.ask(case.question, now=NOW).readings):
            return False, 0
        change = sqlizer.explain_change(case.question, now=NOW)
    first = next(iter(change.segments), None)
    if first is None or case.segment is None:
        return first is None and case.segment is None, len(change.queries)
    is_by_mix = abs(first.mix or 0) > abs(first.rate or 0)
    return first.value == case.segment and is_by_mix == (case.plant is Plant.MIX), len(change.queries)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20, help="of each kind")
    parser.add_argument("--rows", type=int, default=2000, help="a month")
    parser.add_argument("--seed", type=int, default=1000)
    options = parser.parse_args()
    table, most_queries = [], 0
    results: dict[bool, list[bool]] = {True: [], False: []}
    with tempfile.TemporaryDirectory() as folder:
        for plant in Plant:
            seeds = range(options.seed, options.seed + options.cases)
            cases = [generate(Path(folder, f"{plant.name}{seed}.db"), plant, seed, options.rows) for seed in seeds]
            right, queries = zip(*map(outcome, cases), strict=True)
            results[cases[0].segment is not None] += right
            table.append((plant.value, sum(right), len(right)))
            most_queries = max(most_queries, *queries)
    print(tabulate(table, headers=["Planted", "Right", "Of"]))
    shares = {is_planted: sum(right) / len(right) for is_planted, right in results.items()}
    print(f"\nThe planted segment comes first: {shares[True]:.1%} (target {TARGET:.0%})")
    print(f"None is named where none was planted: {shares[False]:.1%} (target {TARGET:.0%})")
    print(f"Most queries for one question: {most_queries}")
    raise SystemExit(min(shares.values()) < TARGET)


if __name__ == "__main__":
    main()
