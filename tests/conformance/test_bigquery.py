"""The conformance suite on BigQuery's analyser, under `make test-engines`."""

import random

import pytest

from core.ir.query import OneOf, Query
from core.sql.render import render
from tests.conformance import shop, test_calendar, test_queries, test_storage
from tests.conformance.cases import CASES
from tests.conformance.rows import canonical
from tests.engines import CHOSEN
from tests.sql import naive
from tests.sql.random_composed import composed
from tests.sql.random_queries import RandomQueries

if "bigquery" not in CHOSEN:
    pytest.skip("needs ZetaSQL", allow_module_level=True)


@pytest.fixture(scope="module")
def analyser():
    from tests.conformance.analyser import Analyser, type_of

    analyser = Analyser()
    shop.load(analyser)
    with pytest.MonkeyPatch.context() as patch:
        for column in (column for table in shop.ROWS for column in table.columns):
            patch.setattr(column, "declared_type", type_of(column.declared_type))
        yield analyser


@pytest.mark.parametrize("name", CASES)
def test_rows(analyser, name):
    test_queries.test_rows(analyser, name)


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.parametrize("is_composed", [False, True])
def test_random_queries(analyser, is_composed, seed):
    query = composed(random.Random(seed)) if is_composed else RandomQueries(random.Random(seed)).query()
    sql, ordered = render(query, "bigquery"), test_queries.is_ordered(query)
    assert canonical(analyser.run(sql).rows, ordered) == canonical(naive.evaluate(query), ordered), sql


def test_calendars_and_text(analyser):
    test_calendar.test_weeks_and_fiscal_periods(analyser)
    test_storage.test_times_written_as_text(analyser)
    test_storage.test_any_text_stays_text(analyser)


@pytest.mark.parametrize("kind", ["TIMESTAMP", "TIMESTAMPTZ", "BIGINT"])
def test_time_zones(analyser, kind):
    test_calendar.test_time_zones(analyser, kind)


def test_a_column_named_like_its_table(analyser):
    table, (colour,) = test_storage.create(analyser, "colour", {"colour": "TEXT"}, [("teal",), ("plum",)])
    assert test_storage.run(analyser, Query(table, (colour,), OneOf(colour, ("teal",)))) == [[("teal",)]]
