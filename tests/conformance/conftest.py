import pytest

from tests.engines import ENGINES, scratch_database


@pytest.fixture(scope="module", params=ENGINES)
def database(request, tmp_path_factory):
    with scratch_database(request.param, tmp_path_factory.mktemp("database")) as scratch:
        yield scratch
