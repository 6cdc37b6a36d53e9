"""The Learn page without a window: reproduce, losses, breakdown, simulate and lesson."""

import argparse
import json
import textwrap
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from robustcore import LOSSES, InputError, theory
from robustcore.exceptions import choose
from robustcore.theory.experiment import ERROR_LAWS, SETTINGS, SPOILED
from robustcore.theory.text import aligned
from robustcore.tuning import make_loss
from robustgui.cli.commands import Command


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print JSON instead of text.")


def _print(arguments: argparse.Namespace, data: Any, text: object) -> None:
    print(json.dumps(data, allow_nan=False) if arguments.json else text)


def _given(arguments: argparse.Namespace, kind: Any) -> dict[str, Any]:
    values = ((field.name, getattr(arguments, field.name)) for field in fields(kind))
    return {name: value for name, value in values if value is not None}


def _reproduce_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "tables", metavar="TABLE", nargs="*", help="Such as wu-7, or wu for all his (default: all)."
    )
    add("--list", action="store_true", help="List the tables.")
    _add_json(parser)


def _reproduce(arguments: argparse.Namespace) -> int:
    from robustcore.theory.papers import PRESETS, reproduce
    from robustgui.learn.tables import example_table

    groups = {name: [name] for name in PRESETS}
    for paper in {name.partition("-")[0] for name in PRESETS}:
        groups[paper] = [name for name in PRESETS if name.startswith(paper)]
    names = [name for word in arguments.tables or PRESETS for name in choose("table", word, groups)]
    if arguments.list:
        rows = [(name, PRESETS[name].source, PRESETS[name].title) for name in names]
        _print(arguments, names, "\n".join(aligned(rows, "<<<")))
        return 0
    done = []
    for name in dict.fromkeys(names):
        done.append(reproduce(name, example_table))
        if not arguments.json:
            print(done[-1], end="\n\n", flush=True)
    if arguments.json:
        _print(arguments, [comparison.to_dict() for comparison in done], "")
    return int(any(comparison.unexplained for comparison in done))


def _loss(word: str, efficiency: float | None) -> Any:
    """A loss as typed: huber, or huber=1.5."""
    name, sign, constants = word.partition("=")
    if sign:
        return make_loss(name, _names(constants))  # type: ignore[arg-type]
    return make_loss(name, efficiency=efficiency if choose("loss", name, LOSSES).shape else None)


def _losses_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("losses", metavar="LOSS", nargs="*", help="Such as huber or hampel=2,4,8 (default: all).")
    add("--efficiency", type=float, help="Tunes the losses given without constants (0.95).")
    add("--distribution", help=f"One of {', '.join(theory.DISTRIBUTIONS)}.")
    add("--contamination", type=float, help="The contaminated Gaussian's share ε (0.05).")
    add("--contamination-scale", type=float, help="The spread of its wide errors (10).")
    _add_json(parser)


def _losses(arguments: argparse.Namespace) -> None:
    mixture = arguments.contamination, arguments.contamination_scale
    usual = "gaussian" if mixture == (None, None) else "contaminated"
    law = theory.make_distribution(arguments.distribution or usual, *mixture)
    losses = [_loss(word, arguments.efficiency) for word in arguments.losses or LOSSES]
    table = theory.compare_losses(losses, law)
    _print(arguments, table.to_dict(), table)


def _breakdown_arguments(parser: argparse.ArgumentParser) -> None:
    add, known = parser.add_argument, theory.LINE_ESTIMATORS
    usual = tuple(name for name, estimator in known.items() if estimator.usual)
    add("--estimators", type=_names, default=usual, help=f"Some of {','.join(known)}.")
    add("--share", type=float, help="The share of bad points, for the lines (0.2).")
    add("--x", type=float, help="Where the bad points lie (22).")
    add("--y", type=float, help="How high they lie (-2).")
    add("--n", type=int, help="The number of points (50).")
    add("--seed", type=int, help="Seeds the points (0).")
    add("--loss", default="bisquare", help="The loss for Huber's theorem, such as bisquare=4.")
    add("--efficiency", type=float, help="Its efficiency, if it has no constants (0.95).")
    _add_json(parser)


def _breakdown(arguments: argparse.Namespace) -> None:
    cluster, names = theory.Cluster(**_given(arguments, theory.Cluster)), arguments.estimators
    loss = _loss(arguments.loss, arguments.efficiency)
    theorem = theory.huber_breakdown(cluster.good_errors(), loss)
    lines, curves = cluster.lines(names), dict(theory.bias_curves(cluster, names))
    data = {
        "cluster": asdict(cluster),
        "lines": {name: line._asdict() for name, line in lines.items()},
        "bias": [{"share": share, **biases} for share, biases in curves.items()],
        "huber": theorem._asdict(),
    }
    fitted = [[name, *(f"{value:.3f}" for value in line)] for name, line in lines.items()]
    errors = [[f"{s:.0%}", *(f"{v:.3f}" for v in row.values())] for s, row in curves.items()]
    text = [
        f"{cluster.n} simulated points on y = 2 + x; {cluster.bad} moved to ({cluster.x:g}, "
        f"{cluster.y:g}).\n",
        *aligned([["", "intercept", "slope"], *fitted], "<>>"),
        "\nError in the slope, by the share of bad points:",
        *aligned([["", *lines], *errors], ">" * (len(lines) + 1)),
        f"\nHuber's theorem, for the good points' errors and {loss}:\n{theorem}",
    ]
    _print(arguments, data, "\n".join(text))


def _simulate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    known = " ".join(
        f"{name}: {', '.join(table)}." for name, table in theory.SIMULATED_ESTIMATORS.items()
    )
    add("setting", metavar="PROBLEM", nargs="?", help=f"One of {', '.join(SETTINGS)}.")
    add("--n", type=int, help="The size of each sample (20).")
    add("--errors", help=f"One of {', '.join(ERROR_LAWS)}.")
    add("--contamination", type=float, help="Each error's chance of being a bad one.")
    add("--contamination-scale", type=float, help="The bad errors' spread (10).")
    add("--shift", type=float, help="The bad errors' centre (0).")
    add("--spoil", help=f"Where they fall: {', '.join(SPOILED)}.")
    add("--estimators", type=_names, help=f"Names separated by commas. {known}")
    add("--replications", type=int, help="The number of samples (10000).")
    add("--seed", type=int, help="Seeds the samples (0).")
    add("--level", type=float, help="The nominal level of the tests (0.05).")
    add("--figures", type=Path, metavar="PATH", help="Write the table, as .csv or .xlsx.")
    add("--estimates", type=Path, metavar="PATH", help="Write every estimate, likewise.")
    _add_json(parser)


def _simulate(arguments: argparse.Namespace) -> None:
    from robustgui.learn.tables import write_table

    found = theory.simulate(**_given(arguments, theory.Experiment))
    _print(arguments, found.to_dict(), found)
    if arguments.figures:
        write_table(arguments.figures, found.to_frame())
    if arguments.estimates:
        write_table(arguments.estimates, found.estimates_frame())


def _lesson_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("lesson", metavar="LESSON", nargs="?", help="Its number, or its file.")


def _lesson(arguments: argparse.Namespace) -> None:
    from robustgui.learn.lessons import bundled_lessons, plan, read_lesson

    own = {str(number): lesson for number, lesson in enumerate(bundled_lessons(), 1)}
    if (word := arguments.lesson) is None:
        print(*aligned([(k, v.title, v.summary) for k, v in own.items()], "<<<"), sep="\n")
        return
    if word.isdecimal() and word not in own:
        raise InputError(f"The lessons are numbered from 1 to {len(own)}.")
    lesson, panels = own.get(word) or read_lesson(Path(word)), {}
    with suppress(ImportError):  # Without Qt's libraries, the panels' titles go unchecked.
        from robustgui.panels import PANELS

        panels = {kind.title: kind.key for kind in PANELS.values()}
    parts = [lesson.title, lesson.summary]
    for number, stage in enumerate(plan(lesson, panels=panels), 1):
        parts += [f"\n{number}. {stage.text}", f"Do: {stage.ask}", f"Notice: {stage.answer}"]
    print(*(textwrap.fill(part, 88, replace_whitespace=False) for part in parts), sep="\n")


# fmt: off
COMMANDS = [
    Command("reproduce", "Recompute the papers' tables.", _reproduce_arguments, _reproduce),
    Command("losses", "Compare losses in large samples.", _losses_arguments, _losses),
    Command("breakdown", "Spoil a line with more and more bad points.", _breakdown_arguments,
            _breakdown),
    Command("simulate", "Try estimators on simulated samples.", _simulate_arguments, _simulate),
    Command("lesson", "Check a lesson, and print it with its answers.", _lesson_arguments, _lesson),
]
