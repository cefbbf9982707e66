import dotclock
import pytest
from model import Q57
from viewing import EARLY


@pytest.fixture(scope="session")
def early():
    return dotclock.check(EARLY.exact(), Q57)
