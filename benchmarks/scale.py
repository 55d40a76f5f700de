"""How indexing and answering grow with the number of tables and rows, on PostgreSQL.

    python -m benchmarks.scale [tables] [rows] [huge]

Makes scratch databases on the server at TEST_POSTGRES_URL (default: 127.0.0.1), and drops them.
Exits with 1 if a target is missed.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import pytest
from tabulate import tabulate

import core
from benchmarks import scale_data
from benchmarks.scale_data import NOW, QUESTIONS
from tests.engines import scratch_database

_HUGE_ROWS = 10_000_000
_SHOP_TABLES = {"customers", "products", "orders", "order_items"}


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def is_missed(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return too_high or (self.at_least is not None and self.value < self.at_least)

    def row(self) -> tuple[str, str, str, str]:
        target = "".join(f"{sign} {n:g}" for sign, n in (("<=", self.at_most), (">=", self.at_least)) if n is not None)
        return self.name, f"{self.value:.2f}", target, "MISSED" if self.is_missed else ""


@dataclass(frozen=True)
class Start:
    connect_seconds: float  # without imports
    answer_seconds: float  # from the first import of the engine's libraries to the first answer
    megabytes: float


def _start(url: str, cache_dir: Path, question: str) -> Start:
    started = time.perf_counter()
    connect = core.connect
    imported = time.perf_counter()
    with connect(url, cache_dir=cache_dir) as sqlizer:
        connected = time.perf_counter()
        sqlizer.ask(question, now=NOW)
        answered = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Start(connected - imported, answered - started, peak)


def _in_new_process(url: str, cache_dir: Path, question: str) -> Start:
    # Forked from a small server, because a process inherits the peak memory of the one that starts it.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_start, url, cache_dir, question).result()


def _start_figures(title: str, url: str, cache_dir: Path, question: str) -> list[Figure]:
    first, again = (_in_new_process(url, cache_dir, question) for _ in range(2))
    return [
        Figure(f"{title}: index, s", first.connect_seconds, at_most=60),
        Figure(f"{title}: catalog from the cache, s", again.connect_seconds),
        Figure(f"{title}: restart to first answer, s", again.answer_seconds, at_most=5),
        Figure(f"{title}: peak memory, MB", max(first.megabytes, again.megabytes), at_most=1000),
    ]


def _seconds_to_index(url: str) -> float:
    started = time.perf_counter()
    with core.connect(url):
        return time.perf_counter() - started


def _compare(small: core.Sqlizer, large: core.Sqlizer) -> tuple[float, float, float]:
    """The two median times in ms, and the percentage of first answers that agree.

    Each question is new to both. They take turns at going first, so that noise and shared caches favour neither.
    """
    times: dict[core.Sqlizer, list[float]] = {small: [], large: []}
    for sqlizer in times:
        sqlizer.ask("show all products", now=NOW)
    same = 0
    for number, question in enumerate(QUESTIONS):
        firsts = []
        for sqlizer in (small, large) if number % 2 else (large, small):
            started = time.perf_counter()
            answer = sqlizer.ask(question, now=NOW)
            times[sqlizer].append(1000 * (time.perf_counter() - started))
            firsts.append([reading.sql for reading in answer.readings[:1]])
        same += firsts[0] == firsts[1]
        if firsts[0] != firsts[1]:
            print(f"A different answer to: {question}", file=sys.stderr)
    return median(times[small]), median(times[large]), 100 * same / len(QUESTIONS)


def tables(shop: core.Sqlizer, folder: Path) -> Iterator[Figure]:
    with scratch_database("postgres", folder) as database:
        scale_data.add_unrelated_tables(database, 0, 100)
        hundred = median(_seconds_to_index(database.url) for _ in range(3))
        scale_data.add_unrelated_tables(database, 100, 1000)
        scale_data.load_shop(database, folder)
        yield from _start_figures("1,000 tables", database.url, folder, QUESTIONS[0])
        yield Figure("1,000 tables: index time over that of 100", _seconds_to_index(database.url) / hundred, at_most=11)
        with core.connect(database.url, cache_dir=folder) as crowded:
            ends = ({join.child[0].table.name, join.parent[0].table.name} for join in crowded.catalog.joins)
            strays = sum(bool(names & _SHOP_TABLES and names - _SHOP_TABLES) for names in ends)
            alone, beside, same = _compare(shop, crowded)
    yield Figure("1,000 tables: joins between them and the shop", strays, at_most=0)
    yield Figure("1,000 tables: median question, ms", beside)
    yield Figure("1,000 tables: over the shop alone", beside / alone, at_most=3)
    yield Figure("1,000 tables: same first answer, %", same, at_least=90)


def rows(shop: core.Sqlizer, folder: Path) -> Iterator[Figure]:
    with scratch_database("postgres", folder) as database:
        scale_data.load_shop(database, folder, times=100)
        with core.connect(database.url) as grown:
            plain, hundredfold, _ = _compare(shop, grown)
    yield Figure("100 times the rows: median question, ms", hundredfold)
    yield Figure("100 times the rows: over the shop alone", hundredfold / plain, at_most=1.5)


def huge(shop: core.Sqlizer, folder: Path) -> Iterator[Figure]:
    with scratch_database("postgres", folder) as database:
        scale_data.load_huge_table(database, _HUGE_ROWS)
        yield from _start_figures("10 million rows", database.url, folder, "number of visits by status")
        with core.connect(database.url, cache_dir=folder) as sqlizer:
            sqlizer.prepare()
            started = time.perf_counter()
            answer = sqlizer.ask(f"how many visits by visitor gUEST-{7 * (_HUGE_ROWS - 3)}?", now=NOW)
            seconds = time.perf_counter() - started
            found = sqlizer.run(answer.readings[0].sql).rows == [(1,)] if answer.readings else False
    yield Figure("10 million rows: a rare value in the wrong case, s", seconds)
    yield Figure("10 million rows: that value was found", found, at_least=1)


def main() -> int:
    parts = {part.__name__: part for part in (tables, rows, huge)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="all of them by default")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no part named {min(unknown)}: choose from {', '.join(parts)}")
    figures = []
    try:
        with tempfile.TemporaryDirectory() as scratch, scratch_database("postgres", Path(scratch)) as database:
            scale_data.load_shop(database, Path(scratch))
            for name in chosen:
                print(f"Measuring: {name}", file=sys.stderr)
                with core.connect(database.url) as shop:
                    figures += parts[name](shop, Path(scratch))
    except (pytest.skip.Exception, pytest.fail.Exception) as absent:
        sys.exit(str(absent).splitlines()[0])
    print(tabulate([figure.row() for figure in figures], ("figure", "measured", "target", ""), disable_numparse=True))
    return any(figure.is_missed for figure in figures)


if __name__ == "__main__":
    sys.exit(main())
