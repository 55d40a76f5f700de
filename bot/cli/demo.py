"""`sqlizer demo`: a conversation in the terminal."""

import sys
from contextlib import closing, suppress

from bot.cli.options import Db, Now, WarehouseName, clock
from bot.cli.terminal import progress_bar, say


def demo(db: Db = None, warehouse: WarehouseName = None, now: Now = None) -> None:
    """Talk to the demo shop, or to your own database.

    With no terminal attached, it answers a few sample questions and exits.
    """
    from bot.cli.conversation import HELP, Conversation
    from bot.cli.display import show_examples
    from bot.cli.warehouses import DEMO, choose, connect, demo_shop
    from bot.demo import SAMPLE_QUESTIONS
    from bot.settings import load_settings
    from bot.store import Store
    from bot.wording import INVENTED

    started_at = clock(now)
    settings = load_settings()
    config = demo_shop(settings) if db is None and warehouse is None else choose(settings, db, warehouse)
    with closing(connect(settings, config)) as sqlizer:
        with progress_bar("Loading the language data"):
            sqlizer.prepare()
        examples = SAMPLE_QUESTIONS if config.name == DEMO else sqlizer.examples(started_at)
        if config.name == DEMO:
            say(INVENTED, "warning")
        if not sys.stdin.isatty():
            for example in examples:
                say(f"> {example}", "strong")
                Conversation(sqlizer, config.name, None, examples).hear(example, started_at)
                say()
            say("Run `sqlizer demo` in a terminal to ask your own questions.")
            return
        with suppress(ImportError):
            import readline  # noqa: F401  (gives input() line editing and history)

        with Store(settings.store_url, settings.home) as store:
            conversation = Conversation(sqlizer, config.name, store, examples)
            if config.name == DEMO:
                say("A generated shop: customers, orders, products, refunds and stock, for three years up to today.")
            show_examples(examples)
            say(HELP, "faint")
            while (line := _prompt()) is not None:
                try:
                    conversation.hear(line, clock(now))
                except KeyboardInterrupt:
                    say("\nStopped.")


def _prompt() -> str | None:
    """The next line, or None when the person leaves."""
    say()
    try:
        line = input("> ").strip()
    except (EOFError, KeyboardInterrupt):
        say()
        return None
    return None if line.lower() in ("quit", "exit", "q") else line
