import os
from datetime import datetime

import pytest

from bot.demo import demo_url


@pytest.fixture(scope="session", autouse=True)
def no_personal_settings(tmp_path_factory):
    """Keep the developer's tokens, warehouse and cache away from the tests and the processes that they start."""
    from bot.settings import NAMES

    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.upper() in NAMES]:
            patch.delenv(name)
        patch.setenv("SQLIZER_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def shop_now():
    return datetime(2026, 6, 17, 12)


@pytest.fixture(scope="session")
def shop_url(tmp_path_factory, shop_now):
    """The demo shop as it stands at `shop_now`. Shared: do not write to it."""
    return demo_url(tmp_path_factory.mktemp("shop"), shop_now.date())
