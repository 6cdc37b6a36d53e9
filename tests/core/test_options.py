"""Everything about an option follows from its declaration."""

import pickle
import runpy
import typing
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pytest

from robustcore import METHODS, OPTIONS, Fit, InputError, Options, fit, keywords, models, read_table
from robustcore.declarations import OptionSet, collect, declare
from robustcore.option_spec import OptionSpec, Role
from robustcore.option_values import positive
from robustcore.reading import READ_OPTIONS, ReadOptions
from robustcore.relevance import options_read, relevant
from samples import noisy_line

AS_TYPED = {
    "tuning": "2, 4, 8", "scale": "3", "start": "a=1,b=2", "losses": {"y": "huber 2"},
    "error_in": "x", "reweight": True, "seed": 2**63, "sigma": {"x": "2", "y": 0.5},
    "weights": "y=w**2", "bounds": {"k": "0:"}, "constraints": "a = b", "wrap": {"y": "radians"},
    "exclude": "7, 1-3", "method": "m", "max_iterations": 5.0, "init": {"k": "1"},
}  # fmt: skip


def test_the_keywords_are_up_to_date():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "reference"))
    installed = Path(keywords.__file__).read_text("utf-8")
    assert installed == script["keywords"](), "Run scripts/reference."


@pytest.mark.parametrize(
    ("function", "names"),
    [
        # `by` is a parameter of its own.
        (fit, {*OPTIONS, *READ_OPTIONS} - {"by"}),
        (Fit.refit, {name for name, spec in OPTIONS.items() if not spec.of_model}),
        (Options.replace, set(OPTIONS)),
        (read_table, set(READ_OPTIONS)),
    ],
)
def test_editors_are_offered_just_the_options_that_a_function_takes(function, names):
    hints = typing.get_type_hints(function)
    (keywords,) = typing.get_args(hints.get("options") or hints["changes"])
    assert set(typing.get_type_hints(keywords)) == names and not keywords.__required_keys__


def test_help_lists_every_option():
    for documented, table in [(fit, OPTIONS), (Options, OPTIONS), (ReadOptions, READ_OPTIONS)]:
        text = " ".join(documented.__doc__.split())
        assert all(f"{name} : " in text and each.help[:40] in text for name, each in table.items())
    assert "method : str, optional" in fit.__doc__
    assert 'decimal : {"point", "comma"}, optional' in ReadOptions.__doc__


def test_one_declaration_gives_an_option_its_check_flag_and_help():
    @dataclass(frozen=True)
    class Mine(OptionSet):
        """Settings."""

        step_size: float | None = declare(OptionSpec, "Step", "How far.", "number", positive)

    (spec,) = collect(Mine, "setting").values()
    assert (spec.flag, spec.parse(["2"])) == ("--step-size", 2.0)
    assert Mine.from_dict({"step_size": "3"}).to_dict() == {"step_size": 3.0}
    assert "step_size : float, optional\n    How far." in Mine.__doc__
    with pytest.raises(InputError, match="step_size needs a positive number"):
        Mine(-1)
    with pytest.raises(InputError, match=r"no setting 'step'\. Did you mean 'step_size'"):
        Mine.from_dict({"step": 1})


def test_a_copy_keeps_every_value_and_checks_what_changes():
    options = Options(**AS_TYPED)
    assert options.replace() == options == Options.from_dict(options.to_dict())
    assert pickle.loads(pickle.dumps(options)) == options and options.exclude == (1, 2, 3, 7)
    assert options.replace(efficiency=0.9).tuning is None
    assert options.replace(exclude=[5, 4, 5]).exclude == (4, 5)
    for wrong in ({"exclude": (0,)}, {"level": 2}, {"levle": 0.9}):
        with pytest.raises(InputError):
            options.replace(**wrong)


def test_a_copy_shares_a_long_list_of_exclusions():
    options = Options(exclude=np.arange(1, 100_000))
    assert options.replace(level=0.9).exclude is options.exclude


def test_every_field_is_declared_and_every_option_of_a_method_has_a_reader():
    assert [each.name for each in fields(Options)] == list(OPTIONS)
    named = set().union(*(each.options for each in METHODS.values()))
    of_methods = {name for name, spec in OPTIONS.items() if spec.role is Role.METHOD}
    assert of_methods <= named <= set(OPTIONS)


@pytest.mark.parametrize("name", [name for name in OPTIONS if OPTIONS[name].default is not None])
def test_giving_the_declared_default_changes_nothing(name):
    model, given = {
        "scale": ("y ~ x", {"method": "m"}),
        "deviation": ("y ~ x", {"method": "lts", "errors": "none"}),
        "refine": ("y ~ x", {"method": "lts", "errors": "none"}),
        "pairs": ("y ~ x", {"method": "theil-sen", "errors": "none"}),
        "metric": ("y ~ x", {"sigma": {"x": 0.1, "y": 0.1}}),
        "interval": ("y = a + exp(b)*x", {"method": "ols"}),
    }.get(name, ("y ~ x", {}))
    unset = fit(noisy_line(), model, **given)
    assert name in options_read(unset.options)
    same = fit(noisy_line(), model, **given, **{name: OPTIONS[name].default})
    assert same.to_dict() | {"options": None} == unset.to_dict() | {"options": None}


@pytest.mark.parametrize(
    ("name", "model", "options"),
    [
        ("losses", "y = a + b*x; z = c + b*x", {}),
        ("metric", "y ~ x", {"sigma": {"x": 1, "y": 1}}),
        ("init", "y = a*exp(b*x)", {}),
        ("resamples", "y ~ x", {"errors": "bootstrap"}),
        ("trim", "y ~ x", {"errors": "trimmed-jackknife"}),
        ("coverage", "y ~ x", {"start": "lts"}),
        ("error_in", "y ~ x", {"method": "lts", "deviation": "orthogonal"}),
    ],
)
def test_an_option_is_relevant_only_where_it_is_declared_to_apply(name, model, options):
    assert name not in relevant(models.parse_model("y ~ x", "xyz"), Options())
    assert name in relevant(models.parse_model(model, "xyz"), Options(**options))
