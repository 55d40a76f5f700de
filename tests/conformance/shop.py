"""A small, deliberately awkward shop: its rows, its catalog objects, and shorthand for queries on it."""

from datetime import UTC, date, datetime
from decimal import Decimal

from core.ir.query import Field, Step
from core.ir.schema import Column, Join, Kind, Table

ROWS = {}
_KINDS = {"TEXT": Kind.TEXT, "DATE": Kind.TIME, "TIMESTAMP": Kind.TIME, "BOOLEAN": Kind.BOOLEAN}


def table(name, types, key, rows):
    made = Table(name)
    made.columns = [Column(made, column, _KINDS.get(kind, Kind.NUMBER), kind) for column, kind in types.items()]
    made.key = tuple(map(made.column, key))
    ROWS[made] = rows
    return made


def holds(column, kind, time_format=None):
    column.kind, column.time_format = kind, time_format
    column.stored_as_text = column.declared_type == "TEXT"


def reference(child, child_columns, parent):
    """The step up to the parent, and the step down to the children."""
    join = Join(tuple(map(child.column, child_columns.split(","))), parent.key)
    JOINS.append(join)
    return Step(join, True), Step(join, False)


def field(*parts):
    """`field(orders, "total")` at the start, or `field(to_orders, to_lines, "quantity")` along steps."""
    *steps, name = parts
    if isinstance(steps[0], Table):
        return Field((), steps[0].column(name))
    return Field(tuple(steps), steps[-1].table.column(name))


def load(database):
    for made, rows in ROWS.items():
        types = {column.name: column.declared_type for column in made.columns}
        database.create_table(made.name, types, rows, primary_key=[column.name for column in made.key])


staff = table(
    "staff",
    {"id": "INT", "name": "TEXT", "manager_id": "INT", "salary": "INT"},
    ["id"],
    [(1, "Ada", None, 900), (2, "Ben", 1, 500), (3, "Cy", 1, 950), (4, "Di", 2, 500), (5, "Ed", 2, None)],
)
customers = table(
    "customers",
    {"id": "INT", "name": "TEXT", "city": "TEXT", "age": "INT", "active": "BOOLEAN", "agent_id": "INT"},
    ["id"],
    [
        (1, "Ann", "Paris", 30, True, 2),
        (2, "Bob", "Paris", 41, False, 2),
        (3, "Cat", "Rome", 41, True, 3),
        (4, "Dan", None, 25, True, None),
        (5, "Eve", "Oslo", None, None, 3),
        (6, "Ann", "Rome", 19, False, None),
    ],
)
orders = table(
    "orders",
    {
        "id": "INT",
        "customer_id": "INT",
        "status": "TEXT",
        "total": "DECIMAL(10,2)",
        "placed_at": "TIMESTAMP",
        "shipped_on": "DATE",
    },
    ["id"],
    [
        (1, 1, "paid", Decimal("10.25"), datetime(2023, 12, 31, 23, 30), date(2024, 1, 2)),
        (2, 1, "paid", Decimal("10.25"), datetime(2024, 1, 1), date(2024, 1, 1)),
        (3, 1, "open", Decimal("40.00"), datetime(2024, 2, 29, 12), None),
        (4, 2, "paid", Decimal("25.50"), datetime(2024, 3, 1), date(2024, 3, 4)),
        (5, 3, "open", Decimal("40.00"), datetime(2024, 3, 31, 18), date(2024, 4, 1)),
        (6, 4, "paid", Decimal("5.00"), datetime(2024, 7, 15, 6), date(2024, 7, 16)),
        (7, None, None, None, None, None),
    ],
)
products = table(
    "products",
    {"id": "INT", "name": "TEXT", "category": "TEXT", "price": "DOUBLE"},
    ["id"],
    [(1, "Pen", "office", 1.5), (2, "Ink", "office", 4.0), (3, "Mug", "kitchen", 4.0), (4, "Pan", "kitchen", 20.0)],
)
lines = table(
    "order_lines",
    {"order_id": "INT", "position": "INT", "product_id": "INT", "quantity": "INT"},
    ["order_id", "position"],
    [(1, 1, 1, 2), (1, 2, 2, 1), (2, 1, 1, 2), (3, 1, 3, 5), (3, 2, 3, 1), (4, 1, 2, 3), (5, 1, 1, 1), (5, 2, None, 7)],
)
returns = table(
    "returns",
    {"id": "INT", "order_id": "INT", "position": "INT", "reason": "TEXT"},
    ["id"],
    [(1, 1, 2, "broken"), (2, 3, 1, "late"), (3, 3, 1, "broken"), (4, 5, None, "late")],
)
payments = table(  # no key, and two rows that are the same
    "payments",
    {"customer_id": "INT", "amount": "INT"},
    [],
    [(1, 20), (1, 20), (2, 7), (5, 3), (None, 100)],
)


def _imported(number, weight, moment):
    if moment is None:
        return (number, weight, "", "", "n/a", "", None, None, None, None, None, None)
    epoch = int(moment.replace(tzinfo=UTC).timestamp())
    texts = (moment.isoformat(), f"{moment.month}/{moment.day}/{moment.year}", f"{moment:%d-%b-%y}")
    texts += (f"{moment:%B} {moment.day}, {moment:%Y %I:%M %p}",)
    return (number, weight, *texts, int(f"{moment:%Y%m%d}"), epoch, epoch * 1000, *moment.timetuple()[:3])


imports = table(  # one moment in every way that it can be stored
    "imports",
    {
        "id": "INT",
        "weight": "TEXT",
        "iso": "TEXT",
        "us_date": "TEXT",
        "short_date": "TEXT",
        "long_time": "TEXT",
        "date_key": "INT",
        "seconds": "BIGINT",
        "millis": "BIGINT",
        "year": "INT",
        "month": "INT",
        "day": "INT",
    },
    ["id"],
    [
        _imported(1, "9", datetime(2023, 12, 31, 23, 30)),
        _imported(2, "10.5", datetime(2024, 1, 1)),
        _imported(3, "100", datetime(2024, 2, 9, 12, 5)),
        _imported(4, "", datetime(2024, 11, 20, 6)),
        _imported(5, "n/a", None),
    ],
)
holds(imports.column("weight"), Kind.NUMBER)
TIME_FORMATS = {
    "iso": None,
    "us_date": "%m/%d/%Y",
    "short_date": "%d-%b-%y",
    "long_time": "%B %d, %Y %I:%M %p",
    "date_key": "%Y%m%d",
    "seconds": "epoch_s",
    "millis": "epoch_ms",
}
for _name, _format in TIME_FORMATS.items():
    holds(imports.column(_name), Kind.TIME, _format)

notes = table(
    "OrderNotes",
    {"select": "INT", "Note Text": "TEXT", "unit.price": "INT", "2nd größe": "INT", "MixedCase": "INT"},
    ["select"],
    [
        (1, "O'Brien", 1, 10, 0),
        (2, "C:\\temp\\new", 1, 20, 1),
        (3, "100% :sure", 2, 30, 1),
        (4, "1000 x_y!", 2, 40, 0),
        (5, "xay", 3, 50, 1),
        (6, "ÉCOLE", 3, 60, None),
        (7, "", 3, 70, 0),
    ],
)
holds(notes.column("MixedCase"), Kind.BOOLEAN)
notes.column("Note Text").placeholders = ("",)
imports.column("weight").placeholders = ("", "n/a")
imports.column("iso").placeholders = ("",)

JOINS = []
to_manager, to_reports = reference(staff, "manager_id", staff)
to_agent, to_clients = reference(customers, "agent_id", staff)
to_customer, to_orders = reference(orders, "customer_id", customers)
to_order, to_lines = reference(lines, "order_id", orders)
to_product, to_sales = reference(lines, "product_id", products)
to_line, to_returns = reference(returns, "order_id,position", lines)
to_payer, to_payments = reference(payments, "customer_id", customers)
