from datetime import date, datetime
from decimal import Decimal

import pytest

from bot.formatting import counted, format_column


@pytest.mark.parametrize(
    ("values", "header", "role", "shown"),
    [
        ([1234567, None], "Orders", "measure", ["1,234,567", "–"]),
        ([1234.5, 2.0], "Total", "measure", ["1,234.50", "2.00"]),
        ([0.1 + 0.2, -0.0], "Total", "measure", ["0.30", "0.00"]),
        ([0.000123456], "Rate", "measure", ["0.000123"]),
        ([Decimal("12345678901234567890.1234")], "Total", "measure", ["12,345,678,901,234,567,890.1234"]),
        ([Decimal("3.3333333333333333")], "Average", "measure", ["3.33"]),
        ([float("nan"), 1e300, 1e-30], "Odd", "measure", ["nan", "1e+300", "1e-30"]),
        ([12345], "Customer ID", "label", ["12345"]),
        ([51.50735, 7.5], "Latitude", "label", ["51.50735", "7.5"]),
        ([12345], "order_id", None, ["12345"]),
        ([2026], "Year", "time", ["2026"]),
        ([1, 7], "Day of the week", "label", ["Monday", "Sunday"]),
        ([12], "Month of year", "label", ["December"]),
        (["2026-03-01", "2026-04-01 00:00:00"], "Month", "time", ["2026-03", "2026-04"]),
        ([date(2026, 4, 1)], "Quarter", "time", ["2026 Q2"]),
        ([datetime(2026, 4, 1)], "Order date", "time", ["2026-04-01"]),
        ([datetime(2026, 4, 1, 9, 30, 0, 5)], "Placed", "time", ["2026-04-01 09:30:00"]),
        ([True, "", "a\nb", b"abc", ["x", 1]], "Any", "label", ["Yes", "(empty)", "a b", "(3 bytes)", '["x", 1]']),
    ],
)
def test_format_column(values, header, role, shown):
    assert format_column(values, header, role) == shown


def test_one_of_a_thing_is_not_plural():
    assert [counted(count, "table") for count in (0, 1, 1200)] == ["0 tables", "1 table", "1,200 tables"]
