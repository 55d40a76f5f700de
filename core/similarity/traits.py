"""What names, types and contents say about a table: how its rows are shown, dated and valued."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from core.catalog.schema import Column, Join, Kind, Table
from core.query import SECONDS, Arithmetic, DateParts, Expression, Field, Scalar, Step
from core.similarity.naming import name_words, own_words, plain_words
from core.similarity.thesaurus import abbreviations


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_IDENTIFYING = _words("id key code sk pk uuid identifier ssn zip phone postcode")
_MONEY = _words(
    "revenue amount total price sale cost fee payment paid spend spent charge value salary wage budget balance "
    "income profit premium usd dollar eur gross net fare rent pay earning"
)
_TAKINGS = (
    "revenue",
    "total",
    "sale",
    "amount",
    "paid",
    "spend",
    "gross",
    "charge",
    "value",
    "price",
    "fare",
    "fee",
    "cost",
)
_SIDE_AMOUNTS = _words(
    "tax discount shipping freight commission tip refund due limit list coupon deposit delivery credit min max"
)
_HELD = _words("hand stock available reorder min max planned")
_COUNTS = _words("count number num quantity total unit")
_RATES = _words(
    "rate rating score percent percentage ratio average age temperature speed density rank level grade star"
)
_PERSONS = _words(
    "person customer client user employee staff member student teacher instructor professor faculty author writer "
    "artist actor director producer player coach manager agent patient doctor physician nurse driver pilot owner "
    "guest visitor salesperson rep representative contact founder composer engineer worker buyer seller vendor "
    "supplier host editor reviewer candidate captain scientist advisor leader winner assignee holder"
)
_PERSONAL = _words("gender sex birth nationality age surname email")
_PLACES = _words("city country state location address region town place county province destination venue building")
_UNREADABLE = _words("email url homepage phone address note comment password photo image uuid abstract zip")
_BOOKKEEPING = _words("updated modified update loaded synced etl deleted")
_LATER_DATES = _words(
    "due end birth termination expiry expiration settlement closed cancelled shipped required resolved "
    "promised expected estimated receipt commit returned delivered"
)
_DATE_PARTS = _words("month mth mo day dy hour hr minute week quarter")
_MONTHS = _words("jan feb mar apr may jun jul aug sep oct nov dec")
_TRUE_TEXTS, _FALSE_TEXTS = _words("y yes t true 1"), _words("n no f false 0")


class TableTraits:
    def __init__(self, table: Table, joins: Iterable[Join]) -> None:
        """`joins` are those that touch the table."""
        self.table = table
        touching = list(joins)
        self.references = {join.child[0]: join for join in reversed(touching) if join.child[0].table is table}
        self.referring_columns = {column for join in touching for column in join.child if column.table is table}
        self._referred = next((join.parent for join in touching if join.parent[0].table is table), ())
        self._children = [join.child[0].table for join in touching if join.parent[0].table is table]
        self.words = {column: plain_words(column) for column in table.columns}

    @cached_property
    def key(self) -> tuple[Column, ...]:
        return self.table.key or self._referred

    def is_identifier(self, column: Column) -> bool:
        """A number or code that names a row, and so measures nothing."""
        if column in self.referring_columns or self.words[column] & _IDENTIFYING:
            return True
        words = name_words(column.name)
        if len(words) > 1 and words[-1] in ("number", "no") and not column.name.lower().startswith(("total", "num")):
            return True  # `room_number`, unlike `number_of_rooms`
        if column.whole_numbers and self.table.name.lower() == f"{column.name.lower()}s":
            return True  # `tickets.ticket` is the ticket's number
        return self.key == (column,) and not self.is_year(column)

    def is_date_part(self, column: Column) -> bool:
        small = isinstance(column.maximum, int | float) and column.maximum < 60 and column.whole_numbers
        return (
            small and column.name.lower().split("_")[-1] in _DATE_PARTS and any(map(self.is_year, self.table.columns))
        )

    def is_year(self, column: Column) -> bool:
        if column.kind is not Kind.NUMBER or self.words[column] & _IDENTIFYING:
            return False
        low, high = column.minimum, column.maximum
        if not isinstance(low, int | float) or not isinstance(high, int | float):
            return "year" in self.words[column]
        if self.words[column] & {"year", "date", "season"}:
            return 1000 < high < 2200
        return column.whole_numbers and 1600 < low <= high < 2100 and not self.words[column] & (_MONEY | _COUNTS)

    def is_constant(self, column: Column) -> bool:
        """A time that every row shares is when the table was loaded."""
        return column.kind is Kind.TIME and column.distinct == 1 and self.table.rows > 3

    def is_quantity(self, column: Column) -> bool:
        return column in self._quantities

    @cached_property
    def _quantities(self) -> set[Column]:
        numbers = (column for column in self.table.columns if column.kind is Kind.NUMBER)
        return {
            c
            for c in numbers
            if not (self.is_identifier(c) or self.is_year(c) or self.is_date_part(c) or self.truth(c))
        }

    def is_money(self, column: Column) -> bool:
        return self.is_quantity(column) and bool(self.words[column] & _MONEY)

    def is_list_price(self, column: Column) -> bool:
        """The price of a thing whose sales another table counts."""
        return column is self.price and any(TableTraits(child, ()).quantity for child in self._children)

    def is_count(self, column: Column) -> bool:
        return self.is_quantity(column) and bool(self.words[column] & _COUNTS)

    def is_rate(self, column: Column) -> bool:
        """Adding these up means nothing."""
        return bool(self.words[column] & _RATES)

    def is_place(self, column: Column) -> bool:
        return column.kind is Kind.TEXT and bool(self.words[column] & _PLACES)

    def names_person(self, column: Column) -> bool:
        return bool(self.words[column] & _PERSONS) or column.name.lower().endswith("_by")

    def time_unit(self, column: Column) -> str | None:
        units = self.words[column] & SECONDS.keys() if self.is_quantity(column) else set()
        return min(units) if units else None

    def truth(self, column: Column) -> tuple[Scalar, Scalar] | None:
        """The stored true and false of a flag."""
        if column.kind is Kind.BOOLEAN:
            return True, False
        if not 0 < len(column.values) <= 2 or self.is_identifier(column):
            return None
        true = [value for value in column.values if str(value).lower() in _TRUE_TEXTS]
        false = [value for value in column.values if str(value).lower() in _FALSE_TEXTS]
        return (true[0], false[0]) if true and false else None

    @cached_property
    def is_person(self) -> bool:
        personal = any(words & _PERSONAL for words in self.words.values())
        return personal or len(self.name) == 2 or name_words(self.table.name)[-1] in _PERSONS

    @cached_property
    def has_dated_children(self) -> bool:
        return any(
            column.kind is Kind.TIME for child in self._children if child is not self.table for column in child.columns
        )

    @cached_property
    def is_link(self) -> bool:
        return len(self.references) > 1 and len(self.table.columns) - len(self.referring_columns) <= 2

    @cached_property
    def attribute(self) -> Column | None:
        """The one column of a table that only tags other things: a list of categories, or each thing's labels."""
        own = [column for column in self.table.columns if not self.is_identifier(column)]
        is_attached = bool(self._referred) != (len(self.references) == 1)
        return own[0] if len(own) == 1 and own[0].kind is Kind.TEXT and is_attached else None

    @cached_property
    def month_names(self) -> Column | None:
        def holds_months(column: Column) -> bool:
            return all(str(value).lower()[:3] in _MONTHS for value in column.values[:12])

        texts = (c for c in self.table.columns if c.kind is Kind.TEXT and "month" in self.words[c] and c.values)
        return next(filter(holds_months, texts), None)

    @cached_property
    def name(self) -> tuple[Column, ...]:
        """The columns that hold a row's name, if it has one."""
        if self.table.label:
            return self.table.label
        texts = [column for column in self.table.columns if column.kind is Kind.TEXT]
        first = [column for column in texts if self._is_name_part(column, {"first", "f", "given", "forename"})]
        last = [column for column in texts if self._is_name_part(column, {"last", "l", "family", "surname"})]
        if first and last:
            return first[0], last[0]
        own = [column for column in texts if column not in self.referring_columns or column in self.key]
        table_words = set(name_words(self.table.name))
        tests = (
            lambda words: set(words) <= {"name", "full", "nm"},
            lambda words: words == ("title",),
            lambda words: set(words) <= table_words,
            lambda words: words[-1] in ("name", "title", "subject", "label", "username", "headline"),
        )
        return next(((column,) for test in tests for column in own if test(own_words(column))), ())

    def _is_name_part(self, column: Column, marks: set[str]) -> bool:
        words = self.words[column] | set(name_words(column.name))
        return bool(words & marks) and bool(words & {"name", "forename", "surname"})

    @cached_property
    def description(self) -> tuple[Column, ...]:
        """Columns that tell a reader which row this is where it has no name."""
        texts = [
            column
            for column in self.table.columns
            if column.kind is Kind.TEXT and not self.is_identifier(column) and not self.words[column] & _UNREADABLE
        ]
        return tuple(texts[:2])

    @cached_property
    def dates(self) -> list[Field | DateParts]:
        """Every way to date a row, likeliest first."""

        def unlikeliness(column: Column) -> tuple[bool, ...]:
            words = self.words[column]
            chosen = column is self.table.default_date
            stamp = bool(words & {"created", "timestamp"})
            later = bool(words & _LATER_DATES) and not any(word[:4] == own[:4] for word in words for own in names)
            return (
                not chosen,
                bool(words & _BOOKKEEPING) or self.is_constant(column),
                later,
                column.null_share > 0.1,
                stamp,
            )

        names = name_words(self.table.name)
        columns = [column for column in self.table.columns if column.kind is Kind.TIME or self.is_year(column)]
        dates: list[Field | DateParts] = [Field((), column) for column in sorted(columns, key=unlikeliness)]
        for date in list(dates):
            if isinstance(date, Field) and date.column.kind is Kind.NUMBER and (month := self._part(date, "month")):
                dates.remove(date)
                dates.insert(1 if self.table.default_date else 0, DateParts(date, month, self._part(date, "day")))
        return dates

    def _part(self, year: Field, unit: str) -> Field | None:
        others = self.words[year.column] - {"year", "yr"}
        for column in self.table.columns:
            fits = column.kind is Kind.NUMBER and isinstance(column.maximum, int | float) and column.maximum <= 31
            if fits and self.words[column] & {unit, unit[0] + unit[-1]} and others <= self.words[column]:
                return Field((), column)
        return None

    @cached_property
    def quantity(self) -> Column | None:
        return next(
            (
                c
                for c in self.table.columns
                if self.is_quantity(c) and self.words[c] & {"quantity"} and not self.words[c] & _HELD
            ),
            None,
        )

    @cached_property
    def price(self) -> Column | None:
        prices = [c for c in self.table.columns if self.is_quantity(c) and self.words[c] & {"price", "rate"}]
        return min(
            prices, key=lambda c: ("price" not in self.words[c], bool(self.words[c] & {"cost", "list"})), default=None
        )

    @cached_property
    def cost(self) -> Column | None:
        return next((c for c in self.table.columns if self.is_quantity(c) and self.words[c] & {"cost", "buy"}), None)

    @cached_property
    def stock(self) -> Column | None:
        return next((c for c in self.table.columns if self.is_quantity(c) and self.words[c] & {"stock", "hand"}), None)

    @property
    def takings(self) -> Expression | None:
        """What one row is worth in money."""
        return self._takings[0]

    @property
    def takings_trust(self) -> float:
        return self._takings[1]

    @cached_property
    def _takings(self) -> tuple[Expression | None, float]:
        found: list[tuple[Expression | None, float]] = [(None, 0.0)]
        if self.price and self.quantity:
            found.append((Arithmetic("*", Field((), self.price), Field((), self.quantity)), 0.95))
        elif self.quantity:
            for join in self.references.values():  # a line that takes its price from the product
                if price := TableTraits(join.parent[0].table, ()).price:
                    found.append((Arithmetic("*", Field((Step(join, True),), price), Field((), self.quantity)), 0.9))
        for column in filter(self.is_money, self.table.columns):
            words = self.words[column]
            place = next((place for place, word in enumerate(_TAKINGS) if word in words), len(_TAKINGS))
            qualified = any(word not in _MONEY and word not in abbreviations() for word in own_words(column))
            trust = (
                1
                - 0.012 * place
                - 0.08 * qualified
                - 0.2 * bool(words & _SIDE_AMOUNTS)
                - 0.1 * bool(words & {"cost", "buy"})
                - 0.3 * self.is_list_price(column)
            )
            found.append((Field((), column), trust))
        return max(found, key=lambda pair: pair[1])
