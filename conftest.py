"""The doctests share the settings of the tests."""

from tests.conftest import close_figures  # noqa: F401
