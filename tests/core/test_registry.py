import doctest
import warnings

import pytest

from robustcore import (
    ERROR_RULES,
    LOSSES,
    METHODS,
    InputError,
    Options,
    fit,
    models,
    registry,
    theory,
)
from robustcore.estimators.algorithms.solvers import SOLVERS
from robustcore.estimators.method import Solution, method
from robustcore.losses import Huber, Loss
from robustcore.registry import Registry
from robustcore.scales import SCALES
from robustcore.theory.distributions import Gaussian
from robustcore.theory.papers import PRESETS
from samples import noisy_line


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


TABLES = [LOSSES, METHODS, ERROR_RULES, SCALES, SOLVERS, models.GALLERY, models.FUNCTIONS, PRESETS]
TABLES += [theory.DISTRIBUTIONS, theory.LINE_ESTIMATORS, theory.SIMULATED_ESTIMATORS]


@pytest.fixture
def mine():
    """A name for a test's own entries, which are removed afterwards. Warnings are errors."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield "mine"
    for table in TABLES:
        table.pop("mine", None)


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.kind)
def test_every_table_is_a_registry_that_reads_and_grows_as_a_dict(table, mine):
    before = table.copy()
    first = next(iter(before.values()))
    with pytest.raises(InputError, match="already exists"):
        table.register(next(iter(table)), None)
    assert table == before == {} | table and list(reversed(table)) == list(reversed(before))
    table[mine] = first
    assert table == before | {mine: first} == table | {} and list(table)[-1] == mine
    del table[mine]
    assert table == before and table.get(mine) is None


def test_an_entry_added_by_assignment_can_be_chosen(mine):
    SCALES[mine], ERROR_RULES[mine] = (lambda given: 2.5), ERROR_RULES["sandwich"]
    found = fit(noisy_line(), "y ~ x", method="m", scale=mine, errors=mine)
    expected = fit(noisy_line(), "y ~ x", method="m", scale=2.5, errors="sandwich")
    assert found.scale == 2.5 and found.std_errors == pytest.approx(expected.std_errors)


@pytest.mark.parametrize(("parent", "table"), [(Huber, LOSSES), (Gaussian, theory.DISTRIBUTIONS)])
def test_a_subclass_leaves_the_built_in_one_alone(parent, table):
    before = table.copy()

    class Nameless(parent):
        pass

    with pytest.raises(InputError, match=f"'{parent.name}' already exists. Give yours another"):

        class Repeated(parent):
            name = parent.name

    assert Nameless.name == parent.name and table == before


def test_a_shared_base_needs_no_name_and_a_mixin_may_give_one(mine):
    class Base(Loss):
        pass

    class Named:
        name = mine

    class Mine(Named, Huber):
        pass

    assert LOSSES[mine] is Mine and Base not in LOSSES.values()


def test_a_loss_may_be_defined_again_and_another_with_its_name_warns(mine):
    for _ in range(2):

        class Mine(Huber):
            name = mine

        assert LOSSES[mine] is Mine
    with pytest.warns(UserWarning, match=r"loss 'mine' of .*Mine is replaced by .*Other"):

        class Other(Huber):
            name = mine

    assert LOSSES[mine] is Other


def declare(name, slope):
    @method(name, "Mine", "", family="Reweighting", citation="")
    def mine(problem, options, control):
        return Solution(problem.parameters([0, slope]))


def test_a_built_in_method_cannot_be_declared_again():
    with pytest.raises(InputError, match="method 'mm' already exists"):
        declare("mm", 1)
    assert METHODS["mm"].title != "Mine"


def test_a_method_that_is_declared_again_is_the_one_used_even_as_a_start(mine):
    found = fit(noisy_line(), "y ~ x", method="m", loss="huber")
    for slope in (1, 3):
        declare(mine, slope)
        assert Options(start=mine).start == mine
        assert found.refit(start=mine).at_step(0).coefficients["x"] == pytest.approx(slope)
