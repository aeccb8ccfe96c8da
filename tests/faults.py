"""Bounds that the product is meant to hold and does not yet."""

import pytest


def known_fault(reason):
    """The test fails once the fault is mended, so that this mark is then taken off."""
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


def held_and_missed(held, missed, reason):
    """Runs a test with the `bound` that holds today, and with the one that should."""
    return pytest.mark.parametrize("bound", [held, pytest.param(missed, marks=known_fault(reason))])
