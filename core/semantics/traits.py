"""What names, types and contents say about a table: how its rows are shown, dated and valued."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from core.ir.query import SECONDS, Arithmetic, Constant, DateParts, Expression, Field, Scalar, Step
from core.ir.schema import Column, Join, Kind, Table
from core.semantics import signs
from core.semantics.naming import name_words, own_words, plain_words
from core.text.english import stem, word_class
from core.text.identifiers import split_identifier
from core.text.thesaurus import abbreviations


class TableTraits:
    def __init__(self, table: Table, joins: Iterable[Join]) -> None:
        """`joins` are those that touch the table."""
        self.table = table
        touching = list(joins)
        self.references = {join.child[0]: join for join in reversed(touching) if join.child[0].table is table}
        self.referring_columns = {column for join in touching for column in join.child if column.table is table}
        self._referred = next((join.parent for join in touching if join.parent[0].table is table), ())
        self._incoming = [join for join in touching if join.parent[0].table is table]
        self._children = [join.child[0].table for join in self._incoming]
        self.words = {column: plain_words(column) for column in table.columns}

    @cached_property
    def key(self) -> tuple[Column, ...]:
        return self.table.key or self._referred

    def is_identifier(self, column: Column) -> bool:
        """A number or code that names a row, and so measures nothing."""
        if column in self.referring_columns or self.words[column] & signs.IDENTIFYING:
            return True
        words = name_words(column.name)
        if (
            len(words) > 1
            and words[-1] in ("number", "no", "nbr")
            and not column.name.lower().startswith(("total", "num"))
        ):
            return True  # `room_number`, unlike `number_of_rooms`
        if column.whole_numbers and self.table.name.lower() == f"{column.name.lower()}s":
            return True  # `tickets.ticket` is the ticket's number
        return self.key == (column,) and not self.is_year(column)

    def is_date_part(self, column: Column) -> bool:
        small = isinstance(column.maximum, int | float) and column.maximum < 60 and column.whole_numbers
        return (
            small
            and column.name.lower().split("_")[-1] in signs.DATE_PARTS
            and any(map(self.is_year, self.table.columns))
        )

    def is_year(self, column: Column) -> bool:
        if column.kind is not Kind.NUMBER or self.words[column] & signs.IDENTIFYING:
            return False
        low, high = column.minimum, column.maximum
        if not isinstance(low, int | float) or not isinstance(high, int | float):
            return "year" in self.words[column]
        if self.words[column] & {"year", "date", "season"}:
            return 1000 < high < 2200
        return (
            column.whole_numbers and 1600 < low <= high < 2100 and not self.words[column] & (signs.MONEY | signs.COUNTS)
        )

    def is_bookkeeping(self, column: Column) -> bool:
        """When the row was last touched, or when the table was loaded: a time that every row shares."""
        is_constant = column.distinct == 1 and self.table.rows > 3
        return column.kind is Kind.TIME and (is_constant or bool(self.words[column] & signs.BOOKKEEPING))

    def is_deadline(self, column: Column) -> bool:
        if column.kind is not Kind.TIME:
            return False
        return bool(self.words[column] & signs.DEADLINES) or "by" in split_identifier(column.name)  # `ship_by_date`

    def is_outcome(self, column: Column) -> bool:
        """When a thing was finished, paid or ended; empty until then."""
        return column.kind is Kind.TIME and bool(self.words[column] & signs.ENDINGS) and not self.is_deadline(column)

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
        return self.is_quantity(column) and bool(self.words[column] & signs.MONEY)

    def is_list_price(self, column: Column) -> bool:
        """The price of a thing whose sales another table counts."""
        return column is self.price and self._is_sold_by_quantity

    @cached_property
    def _is_sold_by_quantity(self) -> bool:
        return any(TableTraits(child, self._incoming).quantity for child in self._children)

    def is_count(self, column: Column) -> bool:
        return self.is_quantity(column) and bool(self.words[column] & signs.COUNTS)

    def is_rate(self, column: Column) -> bool:
        """Adding these up means nothing."""
        is_a_fraction = "discount" in self.words[column] and isinstance(column.maximum, float) and column.maximum < 1
        return is_a_fraction or bool(self.words[column] & signs.RATES)

    def is_place(self, column: Column) -> bool:
        return column.kind is Kind.TEXT and bool(self.words[column] & signs.PLACES)

    def names_person(self, column: Column) -> bool:
        last = own_words(column)[-1]
        is_an_agent = (
            last.endswith(("er", "or")) and stem(last) != last and all(" " in str(v) for v in column.values[:5])
        )
        return is_an_agent or bool(self.words[column] & signs.PERSONS) or column.name.lower().endswith("_by")

    def time_unit(self, column: Column) -> str | None:
        units = self.words[column] & SECONDS.keys() if self.is_quantity(column) else set()
        is_a_minimum = units == {"minute"} and "min" in own_words(column)[:-1]
        return min(units) if units and not is_a_minimum and "kilowatt" not in self.words[column] else None

    def truth(self, column: Column) -> tuple[Scalar, Scalar] | None:
        """The stored true and false of a flag."""
        if column.kind is Kind.BOOLEAN:
            return True, False
        if not 0 < len(column.values) <= 2 or self.is_identifier(column):
            return None
        true = [value for value in column.values if str(value).lower() in signs.TRUE_TEXTS]
        false = [value for value in column.values if str(value).lower() in signs.FALSE_TEXTS]
        return (true[0], false[0]) if true and false else None

    @cached_property
    def is_person(self) -> bool:
        personal = any(words & signs.PERSONAL for words in self.words.values())
        last = name_words(self.table.name)[-1]
        expansions = (words[-1] for words in abbreviations().get(last, ())[:1] if words)
        return personal or len(self.name) == 2 or not signs.PERSONS.isdisjoint((last, *expansions))

    @cached_property
    def is_staff(self) -> bool:
        is_named_so = not {"employee", "staff"}.isdisjoint(name_words(self.table.name))
        return self.is_person and (is_named_so or any(words & signs.STAFF for words in self.words.values()))

    @cached_property
    def has_dated_children(self) -> bool:
        columns = (column for child in self._children if child is not self.table for column in child.columns)
        return any(column.kind is Kind.TIME or "date" in plain_words(column) for column in columns)

    @cached_property
    def is_calendar(self) -> bool:
        """A row for each day, which gives the tables that refer to it their dates."""
        is_named_so = bool(signs.CALENDARS.intersection(name_words(self.table.name)))
        return (
            is_named_so and bool(self._referred) and any(c.kind is Kind.TIME and c.unique for c in self.table.columns)
        )

    @cached_property
    def unlisted(self) -> list[Column]:
        """References to this table that also name things which it does not list. A join would lose those."""
        found = []
        for join in self._incoming:
            (child, *others), parent = join.child, join.parent[0]
            is_checkable = not (others or join.one_to_one) and parent.all_values_known and bool(parent.values)
            if is_checkable and len(set(child.values).difference(parent.values)) > 0.05 * child.distinct > 1:
                found.append(child)
        return found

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
            return all(str(value).lower()[:3] in signs.MONTHS for value in column.values[:12])

        texts = (c for c in self.table.columns if c.kind is Kind.TEXT and "month" in self.words[c] and c.values)
        return next(filter(holds_months, texts), None)

    @cached_property
    def name(self) -> tuple[Column, ...]:
        """The columns that hold a row's name, if it has one."""
        if self.table.label:
            return self.table.label
        texts = [column for column in self.table.columns if column.kind is Kind.TEXT and not self.is_calendar]
        first = [column for column in texts if self._is_name_part(column, {"first", "f", "given", "forename"})]
        last = [column for column in texts if self._is_name_part(column, {"last", "l", "family", "surname"})]
        if first and last:
            return first[0], last[0]
        own = [column for column in texts if column not in self.referring_columns or column in self.key]
        own = [column for column in own if not self._is_a_category(column)]
        table_words = set(name_words(self.table.name))
        if table_words.isdisjoint(signs.PERSONS) and any(column in texts for column in self.key):
            own = [c for c in own if own_words(c)[0] not in ("owner", "manager", "contact")]  # someone else's name
        tests = (
            lambda words: set(words) <= {"name", "full", "nm"},
            lambda words: words == ("title",),
            lambda words: set(words) <= table_words,
            lambda words: words[-1] in ("name", "title", "subject", "label", "username", "headline"),
            lambda words: words[-1] == "nm",
            lambda words: words[-1] in ("description", "desc", "descr") and len(self.table.columns) == 2,
        )
        return next(((column,) for test in tests for column in own if test(own_words(column))), ())

    def _is_a_category(self, column: Column) -> bool:
        """A `maker_name` that hundreds of rows share does not name any one of them."""
        return len(own_words(column)) > 1 and 0 < 20 * column.distinct < self.table.rows and column.all_values_known

    def _is_name_part(self, column: Column, marks: set[str]) -> bool:
        words = self.words[column] | set(name_words(column.name))
        return bool(words & marks) and bool(words & {"name", "forename", "surname"})

    @cached_property
    def description(self) -> tuple[Column, ...]:
        """Columns that tell a reader which row this is where it has no name."""
        texts = [
            column
            for column in self.table.columns
            if column.kind is Kind.TEXT and not self.is_identifier(column) and not self.words[column] & signs.UNREADABLE
        ]
        return self.make_and_model or tuple(texts[:2])

    @cached_property
    def code(self) -> tuple[Column, ...]:
        """What people call a row that has no name, where its key is a mere number."""
        texts = (c for c in self.table.columns if c.kind is Kind.TEXT and c.unique and c not in self.referring_columns)
        codes = tuple(c for c in texts if self.words[c] & signs.CODES and not self.words[c] & signs.UNREADABLE)
        return (self.make_and_model or codes[:1]) if all(c.kind is Kind.NUMBER for c in self.key) else ()

    @cached_property
    def make_and_model(self) -> tuple[Column, ...]:
        """Together these serve as a name."""
        texts = [column for column in self.table.columns if column.kind is Kind.TEXT]
        makes, models = ([c for c in texts if self.words[c] & words] for words in (signs.MAKERS, {"model"}))
        return (makes[0], models[0]) if makes and models and makes[0] is not models[0] else ()

    @cached_property
    def route(self) -> tuple[Column, ...]:
        """Where each row starts and ends."""
        places = [c for c in self.table.columns if c.kind is Kind.TEXT or c in self.references]
        starts, ends = ([c for c in places if self.words[c] & words] for words in (signs.LEAVING, signs.ARRIVING))
        return (starts[0], ends[0]) if starts and ends else ()

    @cached_property
    def dates(self) -> list[Field | DateParts]:
        """Every way to date a row, likeliest first."""

        def unlikeliness(column: Column) -> tuple[bool, ...]:
            words = self.words[column]
            chosen = column is self.table.default_date
            stamp = bool(words & {"created", "timestamp"})
            is_its_own = any(word[:4] == own[:4] for word in words for own in names)
            later = bool(words & signs.LATER_DATES) and not is_its_own
            return (
                not chosen,
                self.is_bookkeeping(column),
                later,
                column.null_share > 0.1,
                not is_its_own,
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
        moved = [c for c in self.table.columns if self.is_quantity(c) and not self.words[c] & signs.HELD]
        counts = [c for c in moved if c.whole_numbers and not self.is_money(c) and self.references]
        is_a_line = name_words(self.table.name)[-1] in ("item", "line")
        found = [
            *(c for c in moved if "quantity" in self.words[c]),
            *(c for c in counts if "sold" in self.words[c] or self.words[c] == {"unit"}),
            *(c for c in counts if is_a_line and len(counts) == 1 and word_class(c.name.lower()).endswith("-s")),
        ]
        return next(iter(found), None)

    @cached_property
    def price(self) -> Column | None:
        prices = [c for c in self.table.columns if self.is_quantity(c) and self.words[c] & {"price", "rate"}]
        prices = [column for column in prices if not self.words[column] & signs.WHOLE_LINES]
        return min(
            prices, key=lambda c: ("price" not in self.words[c], bool(self.words[c] & {"cost", "list"})), default=None
        )

    @cached_property
    def cost(self) -> Column | None:
        return next((c for c in self.table.columns if self.is_quantity(c) and self.words[c] & {"cost", "buy"}), None)

    @cached_property
    def stock(self) -> Column | None:
        return next((c for c in self.table.columns if self.is_quantity(c) and self.words[c] & {"stock", "hand"}), None)

    @cached_property
    def discount(self) -> Expression | None:
        """The fraction that comes off `gross_revenue`. A stored total is taken to allow for it already."""
        worth = self.gross_revenue
        if worth is None or (isinstance(worth, Field) and not self.words[worth.column] & signs.UNDISCOUNTED):
            return None
        for column in self.table.columns:
            words, most = self.words[column], column.maximum
            if "discount" in words and isinstance(most, int | float) and not column.null_share:
                if 0 < most < 1:
                    return Field((), column)
                if most <= 100 and words & {"percent", "percentage"}:
                    return Arithmetic("/", Field((), column), Constant(100))
        return None

    @cached_property
    def revenue(self) -> Expression | None:
        """What one row is worth in money."""
        worth = self.gross_revenue
        return Arithmetic("*", worth, Arithmetic("-", Constant(1), self.discount)) if worth and self.discount else worth

    @property
    def gross_revenue(self) -> Expression | None:
        return self._revenue[0]

    @property
    def revenue_trust(self) -> float:
        return self._revenue[1]

    @cached_property
    def _revenue(self) -> tuple[Expression | None, float]:
        found: list[tuple[Expression | None, float]] = [(None, 0.0)]
        if self.price and self.quantity:
            found.append((Arithmetic("*", Field((), self.price), Field((), self.quantity)), 0.95))
        elif self.quantity:
            for join in self.references.values():  # a line that takes its price from the product
                if price := TableTraits(join.parent[0].table, ()).price:
                    found.append((Arithmetic("*", Field((Step(join, True),), price), Field((), self.quantity)), 0.9))
        for column in filter(self.is_money, self.table.columns):
            words = self.words[column]
            place = next((place for place, word in enumerate(signs.TAKINGS) if word in words), len(signs.TAKINGS))
            plain = signs.MONEY | signs.WHOLE_LINES
            qualified = any(word not in plain and word not in abbreviations() for word in own_words(column))
            trust = (
                1
                - 0.012 * place
                - 0.08 * qualified
                - 0.2 * bool(words & signs.SIDE_AMOUNTS)
                - 0.1 * bool(words & {"cost", "buy"})
                - 0.3 * self.is_list_price(column)
            )
            found.append((Field((), column), trust))
        return max(found, key=lambda pair: pair[1])
