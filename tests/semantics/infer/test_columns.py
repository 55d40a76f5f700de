import pytest

from core.semantics.model import Role, Unit


def one_column(inferred, declaration, values, table="visits"):
    rows = [(number, values[number % len(values)]) for number in range(40)]
    return inferred({f"{table}(id INTEGER PRIMARY KEY, {declaration})": rows})[f"{table}.{declaration.split()[0]}"]


@pytest.mark.parametrize(
    ("declaration", "values", "role"),
    [
        ("ward TEXT", ["east", "west"], Role.CATEGORY),
        ("remarks TEXT", [f"seen by doctor {n}" for n in range(40)], Role.TEXT),
        ("external_id TEXT", ["a", "b", "c"], Role.KEY),
        ("room_number INT", [101, 102, 103], Role.KEY),
        ("number_of_beds INT", [1, 2, 3], Role.QUANTITY),
        ("triage_status INT", [1, 2, 3], Role.CATEGORY),
        ("latitude REAL", [51.5, 48.1], Role.TEXT),
        ("intake_year INT", [2023, 2024], Role.TIME),
        ("intake_month INT", [1, 5, 12], Role.CATEGORY),
        ("stay_days INT", [1, 5, 12], Role.QUANTITY),
        ("retry_count INT", [0, 1], Role.QUANTITY),
        ("gender TEXT", ["F", "M"], Role.CATEGORY),
        ("_sdc_batched_at TIMESTAMP", ["2025-01-01 02:00:00", "2025-01-02 02:00:00"], Role.PLUMBING),
        ("updated_at TIMESTAMP", ["2025-01-01 02:00:00", "2025-01-02 02:00:00"], Role.PLUMBING),
        ("status_changed_at DATE", ["2025-01-01", "2025-01-02"], Role.TIME),
        ("unlock_token TEXT", ["x1", "x2"], Role.PLUMBING),
        ("input_tokens INT", [120, 900], Role.QUANTITY),
        ("tons_loaded REAL", [1.5, 9.0], Role.QUANTITY),
        ("GermanTitle TEXT", ["Arzt", "Pfleger"], Role.PLUMBING),
        ("wing TEXT", [None], Role.PLUMBING),
        ("wing TEXT", ["north"], Role.PLUMBING),
        ("wing TEXT", ["north", None], Role.CATEGORY),
        ("quantity INT", [1], Role.QUANTITY),
    ],
)
def test_roles(inferred, declaration, values, role):
    assert one_column(inferred, declaration, values).role is role


@pytest.mark.parametrize(
    ("declaration", "values", "truth"),
    [
        ("insured BOOLEAN", [0, 1], (True, False)),
        ("overnight INT", [0, 1], (1, 0)),
        ("overnight TEXT", ["Y", "N"], ("Y", "N")),
        ("overnight TEXT", ["true", "false"], ("true", "false")),
        ("overnight_flag TEXT", ["N", None], ("Y", "N")),
        ("compass TEXT", ["N", None], None),
    ],
)
def test_a_flag_knows_its_yes_and_no(inferred, declaration, values, truth):
    assert one_column(inferred, declaration, values).truth == truth


@pytest.mark.parametrize(
    ("declaration", "values", "unit", "scale", "adds_up"),
    [
        ("fee REAL", [10.5, 20], Unit(money=True), 1, True),
        ("fee INT", [1050, 2000], Unit(money=True), 1, True),
        ("fee_cents INT", [1050, 2000], Unit(money=True), 100, True),
        ("fee_pence INT", [1050, 2000], Unit(money=True, currency="GBP"), 100, True),
        ("cost_micros INT", [1_050_000, 2_000_000], Unit(money=True), 1_000_000, True),
        ("fee_eur REAL", [10.5, 20], Unit(money=True, currency="EUR"), 1, True),
        ("unit_price REAL", [10.5, 20], Unit(money=True), 1, False),
        ("payment_count INT", [3, 9], Unit(), 1, True),
        ("share_per_cent REAL", [12.5, 40], Unit(percent=True), 1, False),
        ("discount_pct REAL", [12.5, 40], Unit(percent=True), 1, False),
        ("discount_pct REAL", [0.125, 0.4], Unit(fraction=True), 1, False),
        ("no_show_rate REAL", [0.125, 0.4], Unit(fraction=True), 1, False),
        ("exchange_rate REAL", [0.8, 0.9], Unit(), 1, False),
        ("pain_score INT", [2, 7], Unit(), 1, False),
        ("wait_minutes INT", [5, 40], Unit(duration="minute"), 1, True),
        ("duration_min INT", [5, 40], Unit(duration="minute"), 1, True),
        ("pulse_min INT", [55, 60], Unit(), 1, False),
        ("milliseconds INT", [5000, 4000], Unit(), 1, True),
    ],
)
def test_units(inferred, declaration, values, unit, scale, adds_up):
    found = one_column(inferred, declaration, values)
    assert (found.unit, found.scale, found.adds_up) == (unit, scale, adds_up)


def test_a_payment_processors_whole_amounts_are_cents(inferred):
    found = inferred(
        {
            "topups(id TEXT PRIMARY KEY, amount INT, currency TEXT, livemode BOOLEAN, statement_descriptor TEXT)": [
                ("t1", 1999, "eur", 1, "GYM"),
                ("t2", 500, "eur", 1, "GYM"),
            ],
            "trainers(id INTEGER PRIMARY KEY, salary INT, bonus INT)": [(1, 40000, 500), (2, 52000, 900)],
        }
    )
    amount = found["topups.amount"]
    assert (amount.scale, amount.bases["scale"].certain, amount.unit.currency) == (100, True, "EUR")
    assert found["trainers.salary"].scale == found["trainers.bonus"].scale == 1


def test_one_sign_of_cents_leaves_a_doubt(inferred):
    found = inferred(
        {"passes(id INTEGER PRIMARY KEY, price INT, stripe_price_id TEXT)": [(1, 1999, "a"), (2, 500, "b")]}
    )
    assert (found["passes.price"].scale, found["passes.price"].bases["scale"].certain) == (100, False)


@pytest.mark.parametrize(
    ("kind", "amounts", "currency"),
    [("REAL", (19.99, 5), "EUR"), ("REAL", (20, 5), "EUR"), ("INT", (2000, 500), "jpy")],
)
def test_amounts_that_are_not_cents(inferred, kind, amounts, currency):
    rows = [(number, amount, currency, 0) for number, amount in enumerate(amounts)]
    found = inferred({f"topups(id INTEGER PRIMARY KEY, amount {kind}, currency TEXT, amount_refunded {kind})": rows})
    assert found["topups.amount"].scale == 1


def test_amounts_know_where_their_currency_is(inferred):
    found = inferred(
        {
            "currencies(id INTEGER PRIMARY KEY, iso TEXT)": [(1, "CHF"), (2, "SEK")],
            "bills(id INTEGER PRIMARY KEY, currency_id INT REFERENCES currencies, total REAL, base_total REAL)": [
                (1, 1, 9.5, 10.1),
                (2, 2, 90.5, 8.2),
            ],
            "bill_lines(id INTEGER PRIMARY KEY, bill_id INT REFERENCES bills, amount REAL)": [(1, 1, 9.5), (2, 1, 3)],
        }
    )
    total, line = found["bills.total"].currency, found["bill_lines.amount"].currency
    assert (total.column.id, len(total.path)) == ("currencies.iso", 1)
    assert (line.column.id, len(line.path)) == ("currencies.iso", 2)
    assert found["bills.base_total"].currency is None


@pytest.mark.parametrize(
    ("comment", "values", "names"),
    [
        ("Phase: 1 booked, 2 in theatre, 9 sent home", [1, 2], {1: "booked", 2: "in theatre", 9: "sent home"}),
        ("1=booked; 2=seen", [1, 2], {1: "booked", 2: "seen"}),
        ("State of the visit (0 = booked, 2 = seen).", [0, 2], {0: "booked", 2: "seen"}),
        ("booked (1), seen (2)", [1, 2], {1: "booked", 2: "seen"}),
        ("B - booked, S - seen", ["B", "S"], {"B": "booked", "S": "seen"}),
        ("1 = worst, 5 = best", [1, 2, 3, 4, 5], {}),
        ("Counted over 30 days, 7 days a week", [1, 2, 3], {}),
    ],
)
def test_a_comment_explains_codes(inferred, comment, values, names):
    def add_comment(draft):
        draft.catalog.table("visits").column("phase").comment = comment

    found = inferred({"visits(id INTEGER PRIMARY KEY, phase)": list(enumerate(values))}, before=add_comment)
    assert found["visits.phase"].value_names == {code: (name,) for code, name in names.items()}


@pytest.mark.parametrize(
    ("declaration", "rows", "label"),
    [
        ("vets(id INT, clinic_name TEXT, vet_name TEXT)", [(1, "A", "Ann"), (2, "A", "Bo")], ["vet_name"]),
        ("vets(id INT, surname TEXT, firstname TEXT)", [(1, "Oak", "Ann"), (2, "Elm", "Bo")], ["firstname", "surname"]),
        ("claims(id INT, claim_no TEXT, state TEXT)", [(1, "C-1", "open"), (2, "C-2", "open")], ["claim_no"]),
        ("parts(part_id INT, part_desc TEXT, kg REAL)", [(1, "Bolt", 0.1), (2, "Nut", 0.2)], ["part_desc"]),
        ("events(id INT, event_name TEXT)", [(n, "click") for n in range(9)] + [(9, "view")], ["id"]),
    ],
)
def test_labels(inferred, declaration, rows, label):
    found = inferred({declaration: rows})[declaration.partition("(")[0]]
    assert [column.name for column in found.label] == label


def test_a_variant_goes_by_its_products_name(inferred):
    found = inferred(
        {
            "products(id INTEGER PRIMARY KEY, name TEXT)": [(1, "Tent")],
            "variants(id INTEGER PRIMARY KEY, product_id INT REFERENCES products, kg REAL)": [(1, 1, 2), (2, 1, 3)],
            "reviews(id INTEGER PRIMARY KEY, product_id INT REFERENCES products, stars INT)": [(1, 1, 2), (2, 1, 3)],
        }
    )
    assert found["variants"].named_by.parent[0].id == "products.id"
    assert found["reviews"].named_by is None


def test_the_main_figure_is_the_most_prominent(inferred):
    rows = [(n, n + 0.5, n / 10, f"2025-01-0{n}") for n in range(1, 5)]
    found = inferred({"bills(id INTEGER PRIMARY KEY, amount REAL, tax_amount REAL, updated_at DATE)": rows})
    assert (
        found["bills.amount"].prominence > found["bills.tax_amount"].prominence > found["bills.updated_at"].prominence
    )
