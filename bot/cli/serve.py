"""`sqlizer serve`: the Slack bot."""


def serve() -> None:
    """Run the Slack bot: in Socket Mode if SLACK_APP_TOKEN is set, otherwise over HTTP."""
    import asyncio
    import signal
    import sys

    if hasattr(signal, "SIGHUP"):  # until the server handles it, it must not end the process
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    from bot.settings import load_settings
    from bot.slack.logs import configure_logging
    from bot.slack.server import serve_until_signalled

    settings = load_settings()
    secrets = (settings.slack_bot_token, settings.slack_app_token, settings.slack_signing_secret, settings.llm_api_key)
    configure_logging(settings.log_level, [secret.get_secret_value() for secret in secrets if secret])
    # An ack needs the interpreter many times, and waits this long each time while a question is being read.
    sys.setswitchinterval(0.001)
    asyncio.run(serve_until_signalled(settings))
