"""Words in a name that tell what kind of thing a table or a column holds."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


IDENTIFYING = _words("id key code sk pk uuid identifier ssn zip phone postcode")
MONEY = _words(
    "revenue amount total price sale cost fee payment paid spend spent charge value salary wage budget balance "
    "income profit premium usd dollar eur gross net fare rent pay earning"
)
TAKINGS = (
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
SIDE_AMOUNTS = _words(
    "tax discount shipping freight commission tip refund due limit list coupon deposit delivery credit min max"
)
WHOLE_LINES = _words("extended total")  # a price for the whole quantity
UNDISCOUNTED = _words("extended gross list")
JOININGS = _words("hire hired join joined start started signup registered registration created opened since")
ALLOWANCES = _words("budget limit quota target goal allowance cap")
HELD = _words("hand stock available reorder min max planned")
COUNTS = _words("count number num quantity total unit")
MEASURES = _words("amount amt cost price value fee size weight length duration")
RATES = _words("rate rating score percent percentage ratio average age temperature speed density rank level grade star")
PERSONS = _words(
    "person customer client user employee staff member student teacher instructor professor faculty author writer "
    "artist actor director producer player coach manager agent patient doctor physician nurse driver pilot owner "
    "guest visitor salesperson rep representative contact founder composer engineer worker buyer seller vendor "
    "supplier host editor reviewer candidate captain scientist advisor leader winner assignee holder "
    "tutor trainer learner officer technician donor tenant rider subscriber lawyer dentist broker courier listener"
)
ORGANISATIONS = _words("account company organization organisation merchant partner firm business")
PERSONAL = _words("gender sex birth nationality age surname email")
PLACES = _words("city country state location address region town place county province destination venue building")
UNREADABLE = _words("email url homepage phone address note comment password photo image uuid abstract zip")
BOOKKEEPING = _words("updated modified update loaded synced etl deleted")
LATER_DATES = _words(
    "due end birth termination expiry expiration settlement closed cancelled shipped required resolved "
    "promised expected estimated receipt commit returned delivered expire last login renewal maturity checkout close"
)
ENDINGS = _words(
    "end ended termination terminated cancel cancelled canceled close closed leave left exit returned return resolved "
    "paid shipped ship delivered delivery complete completed finished fixed receipt received checkout"
)
DEADLINES = _words("due deadline promised required expected commit")
EXPIRIES = _words("expiry expiration expire until end")
STAFF = _words("hire hired salary wage quota manager commission specialty")
CODES = _words("code number serial plate sku registration tag reference barcode")
CALENDARS = _words("date calendar day time")
LEAVING, ARRIVING = _words("origin source from start pickup"), _words("destination to end dropoff")
MAKERS = _words("make brand manufacturer maker")
DATE_PARTS = _words("month mth mo day dy hour hr minute week quarter")
MONTHS = _words("jan feb mar apr may jun jul aug sep oct nov dec")
TRUE_TEXTS, FALSE_TEXTS = _words("y yes t true 1"), _words("n no f false 0")
