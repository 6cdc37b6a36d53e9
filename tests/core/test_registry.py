import doctest

import pytest

from robustcore import InputError, registry
from robustcore.registry import Registry


@pytest.fixture
def units():
    return Registry("unit", lambda: [("metre", 1.0), ("foot", 0.3048)])


def test_a_name_is_replaced_only_on_request(units):
    with pytest.raises(InputError, match="unit 'metre' already exists"):
        units.register("metre", 2.0)
    assert units["metre"] == 1.0
    units.register("metre", 2.0, replace=True)
    assert list(units.items()) == [("metre", 2.0), ("foot", 0.3048)]


def test_a_name_loaded_twice_is_refused_at_every_use():
    twice = Registry("unit", lambda: [("metre", 1.0), ("metre", 2.0)])
    for _ in range(2):
        with pytest.raises(InputError, match="already exists"):
            len(twice)


def test_entries_are_loaded_once_and_only_when_needed():
    calls = []
    lazy = Registry("unit", lambda: calls.append(1) or [("metre", 1.0)])
    assert not calls
    assert "metre" in lazy and "foot" not in lazy
    assert calls == [1]


def test_an_unknown_name_gets_a_suggestion(units):
    assert units.unregister("foot") == 0.3048 and list(units) == ["metre"]
    with pytest.raises(InputError, match=r"no unit 'meter'\. Did you mean 'metre'"):
        units.choose("meter")


def test_the_example_runs():
    failed, attempted = doctest.testmod(registry)
    assert attempted and not failed
