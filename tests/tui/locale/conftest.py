"""Fixtures for the tests of other languages."""

import pytest

from tui import locale
from tui.locale.choice import language_named


@pytest.fixture
def french():
    locale.choose(language_named("fr"))
