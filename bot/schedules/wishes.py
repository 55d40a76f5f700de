"""Tell a request for a schedule or an alert from an ordinary question, and take it apart."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from bot.schedules import wording
from bot.schedules.recurrence import SHORTEST_MINUTES, Recurrence
from bot.schedules.threshold import Threshold
from bot.schedules.timing import CLOCK, DAY, WORKDAY, NotUnderstoodError, read_timing
from bot.schedules.words import WORDS, any_of

_LONGEST_TIMING = 150
_LONGEST_NUMBER = 25


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_ME, _HERE, _THIS = (any_of(WORDS[name]) for name in ("to_me", "to_here", "this"))
_POLITE = _pattern(rf"^(?:{any_of(WORDS['polite'])}[, ]+)+|[, ]+(?:please|thanks|thank you)$")
_VERB = _pattern(rf"^(?:({any_of(WORDS['sending'])})|{any_of(WORDS['loose'])})\b(?! of\b) ?")
_PLACE = _pattern(rf"^(?:({_ME})|{_HERE})\b ?| (?:((?!me$){_ME})|(?!us$|everyone$|to us$){_HERE})$")
_ELSEWHERE = _pattern(r"\b(?:in|to) [#@]\S+")
_PART_OF_TIME = any_of([DAY, WORKDAY, "weekend", *WORDS["hours"], "min", "hour", "hr", "day", "week", "fortnight"])
_EVERY = (
    rf"(?:(?:on|at) the (?:\w+ ){{1,3}}of (?:every|each|the) (?:month|quarter|year)"
    rf"|(?:every|each|once an?|once per) (?:[\w-]+ ){{0,2}}?\d*(?:{_PART_OF_TIME}|month|quarter|year)"
    rf"|on (?:{WORKDAY}|weekends|\w+days\b)"
    rf"|{any_of(WORDS['adverbs'])}(?=$|[,:]| (?:at|on|in|here|to)\b))"
)
_TIMING_STARTS = _pattern(rf"\b(?:at (?:{CLOCK}|\d\d?|noon|midnight)(?: \S+)? )?{_EVERY}")
_NAMES_A_MOMENT = _pattern(rf"\b(?:{CLOCK}|{DAY}|{WORKDAY}|at (?:\d\d?|noon)\b|morning|evening)")
_UNREADABLE_TIMING = _pattern(rf"{_THIS}(?: {_HERE}| {_ME})?(?:$| (?:every|each|tomorrow|next|later|at|on)\b)")
_CLOCK = _pattern(rf"\bat (?:{CLOCK}|noon)")
_ASKS = _pattern(r"(?:how|what|which|who|when|where|why|list|count|number|total|average)\b")
_AFTER_TIMING = _pattern(rf"[,:;]? (?={any_of(WORDS['sending'] + WORDS['loose'] + ['please'])}\b)|[,:;] ")

_ALERT = _pattern(
    rf"(?:({any_of(WORDS['alerting'])})|{any_of(WORDS['loose_alerting'])}|(?:send|set up|create) (?:me )?an alert)"
    rf"(?P<place>(?: (?:{_ME}|{_HERE}|know))*) (?P<link>when|whenever|if|once|as soon as) (?P<condition>.+)"
)
_COMPARISON = any_of(f"(?P<op{at}>{any_of(words)})" for at, words in enumerate(WORDS["comparisons"].values()))
_AMOUNT = (
    rf"(?P<sign>[-−])?(?P<money>[$€£¥])?(?P<digits>\d[\d,.]*(?: \d{{3}}\b)*(?<![,.])|{any_of(WORDS['counts'])})"
    rf"(?: ?(?P<magnitude>{any_of(WORDS['magnitudes'])})\b)?(?P<percent> ?%| percent)?(?!\w)"
    r"(?P<currency> (?:dollars|euros|pounds|usd|eur|gbp)\b)?"
)
_CROSSING = _pattern(rf"(?:\b(?P<verb>{any_of(WORDS['moving'])}) )?(?<!\w){_COMPARISON} ?{_AMOUNT}")
_COUNTING = _pattern(r"(?:there|we|i)$")
_STANDS = _pattern(r"(?:is|are|has|have|over|above|under|below|\w+ than|at \w+st)\b(?! gone| risen| dropped| fallen)")
_NOT_A_LEVEL = _pattern(r"(?:\bby|\bnot|\bnever|\bno longer|n't)$")  # a change, or a negation
_CHECKING = _pattern(r"[,;.]? ?(?:and )?(?:check(?:ing|ed)?(?: it| this)?)? ?$")
_PLAIN_NUMBER = re.compile(r"(?:\d+|\d{1,3}(?:[, ]\d{3})+)(?:\.\d+)?")

_MINE = _pattern(
    r"(?:(?:list|show)(?: me)? |what are )?(?:(?:all )?my (?:schedules?|alerts?)(?: and alerts)?|schedules)"
)
_CHANGE = _pattern(
    r"(pause|stop|resume|unpause|delete|remove|cancel) (?:(?:my|this|the) )?(?:schedule|alert)s?(?: #?(\d{1,9}))?"
)


class Verb(StrEnum):
    LIST = "list"
    CONFIRM = "confirm"
    PAUSE = "pause"
    RESUME = "resume"
    DELETE = "delete"
    RUN = "run"


@dataclass(frozen=True)
class Order:
    """Something to do with a schedule that exists."""

    verb: Verb
    schedule_id: int = 0


@dataclass(frozen=True, kw_only=True)
class Wish:
    question: str | None  # None: the answer on show
    recurrence: Recurrence
    to_owner: bool
    threshold: Threshold | None = None
    is_money: bool = False  # the threshold was written as an amount of money


def read_order(text: str) -> Order | None:
    text = _bare(text)
    if change := _CHANGE.fullmatch(text):
        verbs = {"pause": Verb.PAUSE, "stop": Verb.PAUSE, "resume": Verb.RESUME, "unpause": Verb.RESUME}
        return Order(verbs.get(change[1].lower(), Verb.DELETE), int(change[2])) if change[2] else Order(Verb.LIST)
    return Order(Verb.LIST) if _MINE.fullmatch(text) else None


def read_wish(text: str, now: datetime, zone: str) -> Wish | None:
    """None for an ordinary question. Raises NotUnderstoodError for a wish that cannot be met as it stands."""
    text = _bare(text)
    alert = _ALERT.fullmatch(text)
    return _alert(alert, now, zone) if alert else _schedule(text, now, zone)


def _bare(text: str) -> str:
    return _POLITE.sub("", " ".join(text.split()).rstrip("?!. "))


def _schedule(text: str, now: datetime, zone: str) -> Wish | None:
    request, timing = _split(text, now, zone)
    verb = _VERB.match(request)
    question, to_owner = _without_place(request[verb.end() :] if verb else request)
    is_this = not question or bool(re.fullmatch(_THIS, question, re.IGNORECASE))
    if not timing:
        if verb and verb[1] and question and _UNREADABLE_TIMING.match(question):
            raise NotUnderstoodError(wording.SAY_WHEN)
        return None
    if verb:
        is_meant = verb[1] or (is_this and question) or _CLOCK.search(timing)
        is_meant = is_meant or (_NAMES_A_MOMENT.search(timing) and (is_this or _TIMING_STARTS.match(text)))
    else:
        is_meant = _CLOCK.search(timing) and (_TIMING_STARTS.match(text) or not _ASKS.match(question))
    if not is_meant:
        return None
    if _ELSEWHERE.search(text):
        raise NotUnderstoodError(wording.ASK_THERE)
    timing, place = _without_place(timing)
    to_owner = next((each for each in (place, to_owner) if each is not None), text.lower().startswith("dm "))
    return Wish(question=None if is_this else question, recurrence=read_timing(timing, now, zone), to_owner=to_owner)


def _split(text: str, now: datetime, zone: str) -> tuple[str, str]:
    """The request and its timing, which comes first or last. In "orders each day every Monday" it is the last two."""
    starts = [match.start() for match in _TIMING_STARTS.finditer(text)]
    if not starts:
        return text, ""
    cuts = list(_AFTER_TIMING.finditer(text, 0, _LONGEST_TIMING)) if starts[0] == 0 else []
    if cuts:
        cut = next((cut for cut in reversed(cuts) if _is_timing(text[: cut.start()], now, zone)), cuts[0])
        return _bare(text[cut.end() :]), text[: cut.start()]
    names_days = [at for at in starts if text[at:].lower().startswith(("on ", "at "))]
    continued = [at for at in starts[:-1] if starts[-1] in names_days or at in names_days]
    start = next((at for at in continued if _is_timing(text[at:], now, zone)), starts[-1])
    return text[:start].rstrip(", "), text[start:]


def _is_timing(text: str, now: datetime, zone: str) -> bool:
    try:
        read_timing(_without_place(text)[0], now, zone)
    except NotUnderstoodError:
        return False
    return True


def _without_place(text: str) -> tuple[str, bool | None]:
    """With whether it says "to me" rather than "here". "Send me this here" means here."""
    places = []
    while place := _PLACE.search(text):
        places.append(bool(place[1] or place[2]))
        text = (text[: place.start()] + text[place.end() :]).strip()
    return text, all(places) if places else None


def _alert(alert: re.Match[str], now: datetime, zone: str) -> Wish | None:
    condition = alert["condition"]
    is_outright = alert[1] or " know" in alert["place"].lower()
    crossings = list(_CROSSING.finditer(condition))
    # In "orders over 100 today go above 5", the last with a verb is the threshold, and the rest is the question.
    crossing = next((each for each in reversed(crossings) if each["verb"]), crossings[-1] if crossings else None)
    if crossing is None or not condition[: crossing.start()].strip():
        if is_outright:
            raise NotUnderstoodError(wording.SAY_THRESHOLD)
        return None  # "tell me when the last order was placed"
    subject, rest = condition[: crossing.start()].strip(), condition[crossing.end() :]
    if re.search(r"\b(?:was|were|did|first|last)$", subject, re.IGNORECASE):
        return None  # "tell me when sales were over 100" is about the past
    if not is_outright and alert["link"].lower() == "if" and _STANDS.match(crossing[0]):
        return None  # "tell me if any price is over 100" is about now
    if _NOT_A_LEVEL.search(subject) or any(each["verb"] for each in crossings if each is not crossing):
        raise NotUnderstoodError(wording.SAY_THRESHOLD)
    if _ELSEWHERE.search(rest):
        raise NotUnderstoodError(wording.ASK_THERE)
    often = _TIMING_STARTS.search(rest)
    rest, timing = (rest[: often.start()], rest[often.start() :]) if often else (rest, "")
    question = f"{'number of' if _COUNTING.match(subject) else subject}{_CHECKING.sub('', rest, 1)}"
    wish = Wish(
        question=None if re.fullmatch(_THIS, question, re.IGNORECASE) else question,
        recurrence=read_timing(timing or f"every {SHORTEST_MINUTES} minutes", now, zone),
        to_owner=not re.search(rf"\b{_HERE}\b", alert["place"], re.IGNORECASE),
    )
    return replace(wish, threshold=_threshold(crossing), is_money=bool(crossing["money"] or crossing["currency"]))


def _threshold(crossing: re.Match[str]) -> Threshold:
    digits = str(WORDS["counts"].get(crossing["digits"].lower(), crossing["digits"]))
    if not _PLAIN_NUMBER.fullmatch(digits) or len(digits) > _LONGEST_NUMBER:
        raise NotUnderstoodError(wording.unknown_number(digits))
    number = Decimal(re.sub("[, ]", "", digits)) * WORDS["magnitudes"].get((crossing["magnitude"] or "").lower(), 1)
    operator = next(name for at, name in enumerate(WORDS["comparisons"]) if crossing[f"op{at}"])
    if operator == ">=" and not number:  # "hits zero" is from above
        operator = "<="
    return Threshold(operator, f"{(-number if crossing['sign'] else number).normalize():f}", bool(crossing["percent"]))
