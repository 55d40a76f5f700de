"""The functions that a column's rule may call. Names depend on the row alone; facts depend on the seed too."""

import functools
import itertools
import random
import sqlite3
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

NOW = datetime(2026, 6, 17, 12)
FIRST_NAMES = (
    "Aaron,Abigail,Adrian,Alma,Andre,Beatrice,Bruno,Camille,Cedric,Clara,Damian,Daphne,Edgar,Elise,Felix,Fiona,Gavin,"
    "Greta,Hector,Hilda,Ivan,Irene,Jasper,Joyce,Kurt,Leona,Lionel,Mabel,Milan,Nadine,Nolan,Odette,Oscar,Paula,Quentin,"
    "Rhea,Rufus,Selma,Simon,Tessa,Ulric,Vera,Walter,Yvonne"
)
LAST_NAMES = (
    "Abbott,Alvarez,Barros,Bennett,Castillo,Chandra,Dawson,Dubois,Eriksen,Farrell,Fontaine,Gallo,Haddad,Hoffman,Ibarra,"
    "Jansen,Kaplan,Kimura,Larsen,Lombardi,Mendez,Moreau,Nakamura,Novak,Osei,Pereira,Quinlan,Rahman,Sandoval,Schultz,"
    "Tanaka,Underwood,Vargas,Whitaker,Yilmaz,Zeller"
)
COMPANY_STEMS = (
    "Alder,Basalt,Cinder,Dunmore,Elmhurst,Fathom,Garnet,Halcyon,Ironwood,Jetty,Kestrel,Larkspur,Marlow,Nimbus,Onyx,"
    "Pinnacle,Quarry,Rowan,Sable,Thistle,Umber,Vantage,Wexford,Yarrow,Zenith"
)
COMPANY_ENDINGS = "Group,Holdings,Partners,Industries,Trading,Ventures,Associates,Brothers,Collective,Enterprises"
NAMED_ROWS = 6  # questions name a table's first rows, so those are referred to more often

Cell = str | int | float | None


class Facts:
    """The state behind the rule functions while one column is filled."""

    def __init__(
        self, connection: sqlite3.Connection, column: str, seed: str, keys: Sequence[Cell], all_keys: Sequence[Cell]
    ) -> None:
        self.row = 0
        self._column = column
        self._random = random.Random(f"{seed} {column}")
        self._keys = keys
        self._all_keys = all_keys
        self._key_weights = list(itertools.accumulate(self._popularity(len(keys))))
        self._names: list[str] = []
        functions: list[Callable[..., Cell]] = [
            *(self.each, self.person, self.company, self.title, word, email),
            *(self.ref, self.pick, self.whole, self.real, self.chance, self.maybe, self.phone),
            *(self.day, self.moment, self.after, self.later, self.anyref, self.recent, self.token),
        ]
        for function in functions:
            connection.create_function(function.__name__, -1, function)

    def _popularity(self, rows: int) -> list[float]:
        """Uneven weights that leave a few rows unused, so that "never" and "without" find something."""
        weights = [self._random.uniform(*((1.5, 3.5) if row < NAMED_ROWS else (0.3, 1.5))) for row in range(rows)]
        if rows >= 10:
            for row in self._random.sample(range(rows * 2 // 3, rows), rows // 10):
                weights[row] = 0
        return weights

    def each(self, values: str) -> str:
        choices = values.split(",")
        return choices[self.row % len(choices)]

    def title(self, named: str, starts: str, endings: str) -> str:
        """The given names, then distinct two-part ones."""
        if not self._names:
            made = [f"{start} {ending}" for start in starts.split(",") for ending in endings.split(",")]
            random.Random(self._column).shuffle(made)
            self._names = list(dict.fromkeys([*named.split(","), *made]))
        return self._names[self.row]

    def person(self, named: str) -> str:
        return self.title(named, FIRST_NAMES, LAST_NAMES)

    def company(self, named: str) -> str:
        return self.title(named, COMPANY_STEMS, COMPANY_ENDINGS)

    def ref(self) -> Cell:
        return self._random.choices(self._keys, cum_weights=self._key_weights)[0]

    def pick(self, values: str) -> str:
        choices, weights = _weighted(values)
        return self._random.choices(choices, cum_weights=weights)[0]

    def anyref(self) -> Cell:
        """Like `ref`, but evenly, and to rows that the standing filter leaves out too."""
        return self._random.choice(self._all_keys)

    def token(self, length: int) -> str:
        return f"{self._random.getrandbits(4 * length):0{length}x}"

    def recent(self, start: str) -> str:
        """Like `moment`, but denser towards the clock, so that "yesterday" finds rows in a small table."""
        span = (NOW - datetime.fromisoformat(start)).total_seconds()
        return str(NOW - timedelta(seconds=int(span * self._random.random() ** 2)))

    def whole(self, low: int, high: int) -> int:
        return self._random.randint(low, high)

    def real(self, low: float, high: float) -> float:
        return round(self._random.uniform(low, high), 2)

    def chance(self, probability: float) -> int:
        return int(self._random.random() < probability)

    def maybe(self, probability: float, value: Cell) -> Cell:
        return value if self.chance(probability) else None

    def phone(self) -> str:
        return f"({self.whole(201, 989)}) 555-01{self.whole(0, 99):02}"

    def moment(self, start: str, end: str | None = None) -> str:
        first, last = datetime.fromisoformat(start), datetime.fromisoformat(end) if end else NOW
        return str(first + timedelta(seconds=self.whole(0, int((last - first).total_seconds()))))

    def day(self, start: str, end: str | None = None) -> str:
        return self.moment(start, end)[:10]

    def later(self, start: str | None, fewest_days: float, most_days: float) -> str | None:
        """A date or time, in the form of `start`, some days after it."""
        if start is None:
            return None
        gap = timedelta(days=self._random.uniform(fewest_days, most_days))
        return str(datetime.fromisoformat(start) + gap)[: len(start)]

    def after(self, start: str | None, fewest_days: float, most_days: float) -> str | None:
        """Like `later`, but null if that has not happened yet."""
        time = self.later(start, fewest_days, most_days)
        return time if time and time <= str(NOW) else None


@functools.cache
def _weighted(values: str) -> tuple[list[str], list[int]]:
    choices = [value.partition("*") for value in values.split(",")]
    return [name for name, _, _ in choices], list(itertools.accumulate(int(weight or 1) for _, _, weight in choices))


def word(text: str, position: int) -> str:
    return text.split()[position - 1]


def email(name: str) -> str:
    return name.lower().replace(" ", ".") + "@example.com"
