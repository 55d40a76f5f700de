import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bot.slack.text import clean_question, inert_within
from tests.slack import limits


@pytest.mark.parametrize(
    ("sent", "typed"),
    [
        ("<@U0BOT>\u00a0how many\u00a0orders?", "how many orders?"),
        ("<@U0BOT|sqlizer>: orders", "orders"),
        ("orders <@U0BOT> <!here>", "orders"),
        ("orders of <@U2>", "orders of @U2"),
        ("price &gt; 5 &amp; stock &lt; 3", "price > 5 & stock < 3"),
        ("price < 5 and stock > 3", "price < 5 and stock > 3"),
        ("price <5 and stock>3", "price <5 and stock>3"),
        ("named &amp;lt;b&amp;gt;", "named &lt;b&gt;"),
        ("named &lt;@U0BOT&gt;", "named <@U0BOT>"),
        ("email <mailto:ann@example.com|ann@example.com>", "email ann@example.com"),
        ("email <mailto:ann@example.com>", "email ann@example.com"),
        ("count <http://orders.id|orders.id>", "count orders.id"),
        ("page <https://example.com/?a=1&amp;b=2>", "page https://example.com/?a=1&b=2"),
        ("phone <tel:5551234|555-1234>", "phone 555-1234"),
        ("from <#C1|general>", "from general"),
        ("O’Brien in “New York”", 'O\'Brien in "New York"'),
        ("*orders* in _France_, ~by~ `month`?", "orders in France, by month?"),
        ("*_orders by month_*", "orders by month"),
        ("_*orders* by user_id_", "orders by user_id"),
        ("*<@U0BOT> how many orders*", "how many orders"),
        ("_<@U0BOT>_ *orders in `France`*", "orders in France"),
        ("```orders\nby month```", "orders by month"),
        ("`_private_` rows", "_private_ rows"),
        ("count(*) and count(*) by user_id and order_id", "count(*) and count(*) by user_id and order_id"),
        ("price * quantity * 2, a*b*c", "price * quantity * 2, a*b*c"),
        ("&gt; orders\n• by month", "orders by month"),
        ("<@U0BOT> &gt; 100", "> 100"),
        ("orders after 10:30:00 :pray::skin-tone-2: :+1:", "orders after 10:30:00"),
        ('reaction ":tada:"', 'reaction ":tada:"'),
        ("orders in :flag-se: or :uk: :tada:", "orders in 🇸🇪 or 🇬🇧"),
        ("ord\u200bers\x00\ud800", "orders"),
    ],
)
def test_clean_question(sent, typed):
    assert clean_question(sent, "U0BOT") == typed


MARKUP = st.lists(
    st.sampled_from([*"<>&@#*_~`|:\n \x00", "<!channel>", "@here", "http://a.b", "&lt;"]) | st.text(max_size=5)
)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(MARKUP.map("".join), st.integers(5, 60))
def test_any_text_is_cleaned_and_made_inert(text, length):
    assert "\x00" not in clean_question(text, "U0BOT")
    made_inert = inert_within(f"x{text}", length)
    assert len(made_inert) <= length and "`" not in made_inert and limits.problems({"text": made_inert}) == []
