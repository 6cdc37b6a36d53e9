"""The numbers that a fit by groups reports, which `summary` writes out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from robustcore.answers.derived import Derived, derive, names_in
from robustcore.answers.quantities import attempt, in_coefficients
from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError, NotApplicable, suggest
from robustcore.frozen import read_only
from robustcore.groups.contrasts import Contrast, contrast, satterthwaite
from robustcore.groups.covariance import Coupling
from robustcore.groups.homogeneity import Homogeneity
from robustcore.groups.splitting import Group, name_groups, quantities_across
from robustcore.groups.table import find_profiles, table_row, unfitted_row
from robustcore.models.nonlinear.restrictions import read_restrictions
from robustcore.notation import format_probability
from robustcore.options import Options
from robustcore.result import Fit

__all__ = ["ALL", "GroupEstimates"]

T = TypeVar("T")
#: In `compare_groups`, the test of whether one curve would do.
ALL = "(all)"
#: For all the shared parameters together, the level at which the sharing is called in doubt.
_DOUBT = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class GroupEstimates:
    """The part of a `GroupedFit` that only reads its groups' fits. See there for the attributes."""

    model: str
    options: Options
    groups: tuple[Group, ...]
    fits: Mapping[str, Fit]
    failures: Mapping[str, str]
    notes: tuple[str, ...] = ()
    #: None if the groups were fitted apart.
    coupling: Coupling | None = None
    pooled: frozenset[str] = frozenset()
    #: Fits without sharing, where they were made for a start.
    alone: Mapping[str, Fit] = field(default_factory=dict)
    #: Those of the failures that are only waiting their turn, in a fit that is under way.
    pending: frozenset[str] = frozenset()

    @property
    def by(self) -> str:
        return str(self.options.by)

    @property
    def method(self) -> str:
        return self.options.method_name

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Of every group, fitted or not, in order of first appearance."""
        return tuple(group.label for group in self.groups)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The model's own names for its coefficients."""
        longest_first = sorted({fit.names: 0 for fit in self.fits.values()}, key=len, reverse=True)
        return tuple(dict.fromkeys(name for names in longest_first for name in names))

    @cached_property
    def shared(self) -> tuple[str, ...]:
        given, fixed = self.options.shared or (), self.options.fixed or ()
        return tuple(name for name in self.parameters if name in given and name not in fixed)

    @property
    def reference(self) -> str:
        """The group that the others are compared with."""
        return self.options.reference or next(iter(self._determined or self.fits))

    @cached_property
    def _places(self) -> dict[str, tuple[str, str]]:
        """For each name, a group that has it, and what that group calls it."""
        first = next(iter(self._determined or self.fits))
        places = {}
        for name in self.parameters:
            if name in self.shared or name in (self.options.fixed or ()):
                places[name] = first, name
            else:
                having = (label for label, fit in self.fits.items() if name in fit.names)
                places |= {f"{name}[{label}]": (label, name) for label in having}
        return places

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Such as ``ec50[A]``; a shared or fixed parameter has its plain name."""
        return tuple(self._places)

    def _gathered(self, read: Callable[[Fit], Mapping[str, T]]) -> dict[str, T]:
        found = {label: read(fit) for label, fit in self.fits.items()}
        return {name: found[label][own] for name, (label, own) in self._places.items()}

    @cached_property
    def _values(self) -> tuple[dict[str, float], dict[str, float]]:
        return self._gathered(lambda f: f.coefficients), self._gathered(lambda f: f.std_errors)

    @property
    def coefficients(self) -> dict[str, float]:
        return dict(self._values[0])

    @property
    def std_errors(self) -> dict[str, float]:
        return dict(self._values[1])

    @property
    def t_values(self) -> dict[str, float]:
        return self._gathered(lambda fit: fit.t_values)

    @property
    def p_values(self) -> dict[str, float]:
        return self._gathered(lambda fit: fit.p_values)

    def intervals(self, level: float | None = None) -> dict[str, tuple[float, float]]:
        """Confidence intervals, at the fit's own level unless one is given."""
        self._find_profiles(level, None)
        return self._gathered(lambda fit: fit.intervals(level))

    def _find_profiles(self, level: float | None, control: Control | None) -> None:
        table, level = self.groups[0].source.frame, level or self.options.level_value
        find_profiles(self.fits.values(), table, level, control or Control())

    @cached_property
    def never_zero(self) -> tuple[str, ...]:
        found = self._gathered(lambda fit: {name: name in fit.never_zero for name in fit.names})
        return tuple(compress(found, found.values()))

    @property
    def covariance(self) -> Floats:
        """Of all the coefficients, in the order of `names`."""
        return self._covariance(self.names, lambda fit: fit.covariance)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self.fits)}

    def _covariance(
        self,
        names: Sequence[str],
        read: Callable[[Fit], Floats] = lambda fit: fit._table.test_covariance,
    ) -> Floats:
        places = [self._places[name] for name in names]
        groups = np.array([self._numbers[label] for label, _ in places], int)
        columns = np.array([self.fits[label].names.index(own) for label, own in places], int)
        found = np.zeros((len(names), len(names)))
        if self.coupling is not None:
            factors = self.coupling.factors[groups, columns]
            found = factors @ self.coupling.middle @ factors.T
        for label in dict.fromkeys(label for label, _ in places):
            at = np.flatnonzero(groups == self._numbers[label])
            found[np.ix_(at, at)] = read(self.fits[label])[np.ix_(columns[at], columns[at])]
        return found

    def to_frame(self) -> pd.DataFrame:
        """The coefficients, with errors, tests and confidence limits."""
        low, high = zip(*self.intervals().values(), strict=True)
        table = {"estimate": self.coefficients, "std error": self.std_errors, "t": self.t_values}
        return pd.DataFrame(table | {"p": self.p_values}).assign(lower=low, upper=high)

    def group_table(self, control: Control | None = None) -> pd.DataFrame:
        """A row for each group: its estimates and limits, scale, outliers, status and warnings."""
        table: dict[str, dict[str, Any]] = {}
        lost = self._comparable.keys() - self._determined.keys()
        self._find_profiles(None, control)
        for done, label in enumerate(self.labels):
            (control or Control()).report(done / len(self.labels), "Making the table")
            if (fit := self.fits.get(label)) is None:
                table[label] = unfitted_row(self.failures[label], label in self.pending)
            else:
                table[label] = table_row(fit, label in lost)
        parts = [name + end for name in self.parameters for end in ("", " lower", " upper")]
        columns = dict.fromkeys(["rows", *parts, "scale", "outliers", "status", "warnings"])
        index = pd.Index(self.labels, name=self.by)
        return pd.DataFrame(list(table.values()), index, list(columns))

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(np.concatenate([fit.rows for fit in self.fits.values()]))

    def _joined(self, name: str) -> Any:
        parts = [getattr(fit, name) for fit in self.fits.values()]
        return read_only(np.concatenate(parts)[self._order])

    @cached_property
    def rows(self) -> Ints:
        rows: Ints = self._joined("rows")
        return rows

    @property
    def residuals(self) -> Floats:
        return np.asarray(self._joined("residuals"))

    @property
    def standardized(self) -> Floats:
        return np.asarray(self._joined("standardized"))

    @property
    def weights(self) -> Floats:
        return np.asarray(self._joined("weights"))

    @property
    def fitted(self) -> Floats:
        return np.asarray(self._joined("fitted"))

    @property
    def outliers(self) -> Ints:
        """The rows beyond 2.5 of their group's scales."""
        return np.sort(np.concatenate([fit.outliers for fit in self.fits.values()]))

    @property
    def significant_outliers(self) -> Ints:
        """The rows that chance does not explain, each judged within its group."""
        return np.sort(np.concatenate([fit.significant_outliers for fit in self.fits.values()]))

    @property
    def scales(self) -> dict[str, float]:
        return {label: fit.scale for label, fit in self.fits.items()}

    @property
    def converged(self) -> bool:
        """Whether every group has a finished fit."""
        return not self.failures and all(fit.converged for fit in self.fits.values())

    @property
    def status(self) -> str:
        if self.converged:
            return str(Status.CONVERGED)
        finished = sum(fit.converged for fit in self.fits.values())
        return f"{finished:,} of {len(self.labels):,} groups converged"

    @cached_property
    def _comparable(self) -> dict[str, Fit]:
        # A group that lacks a category may have another baseline, and so other meanings.
        fits = self.fits.items()
        return {label: f for label, f in fits if f.converged and f.names == self.parameters}

    @cached_property
    def _determined(self) -> dict[str, Fit]:
        """A flat group can put its parameters anywhere, so they are not compared."""
        return {label: fit for label, fit in self._comparable.items() if not is_undetermined(fit)}

    def _tests_among(self, fits: Mapping[str, Fit]) -> Homogeneity:
        shared = np.isin(self.parameters, self.shared)
        spec = next(iter(self.fits.values())).problem.spec
        restrictions = read_restrictions(self.parameters, self.options, spec)
        return Homogeneity(fits, shared, self.pooled, restrictions, self.alone)

    @cached_property
    def _of_parameters(self) -> Homogeneity:
        return self._tests_among(self._determined)

    @cached_property
    def _of_curves(self) -> Homogeneity:
        is_same = len(self._determined) == len(self._comparable)
        return self._of_parameters if is_same else self._tests_among(self._comparable)

    def _about_left_out(self) -> str:
        sentences = []
        if others := [label for label in self.labels if label not in self._comparable]:
            sentences.append(f"Left out, for want of a full fit: {name_groups(others)}.")
        if flat := [label for label in self._comparable if label not in self._determined]:
            sentences.append(
                f"The parameters of {name_groups(flat)} are undetermined, and not compared."
            )
        return " ".join(sentences)

    def compare_groups(self, control: Control | None = None) -> pd.DataFrame:
        """For each parameter, a test of whether it differs between the groups.

        The row "(all)" tests whether one curve would do. The columns are `F`, `df`, `df_resid`
        and `p`. Outliers are left out of the tests.
        """
        if len(self._comparable) < 2:
            raise NotApplicable("A comparison needs two groups whose fits have converged.")
        tests, control, table = self._of_parameters, control or Control(), {}
        for index, name in enumerate(self.parameters):
            control.report(index / (len(self.parameters) + 1), "Comparing the groups")
            if name not in (self.options.fixed or ()):
                table[name] = tests.of_parameter(index, control.quiet())._asdict()
        table[ALL] = self._of_curves.of_all(control.quiet())._asdict()
        found = pd.DataFrame.from_dict(table, orient="index").rename_axis("parameter")
        if note := self._about_left_out():
            found.attrs["note"] = note
        return found

    def doubts(self, control: Control | None = None) -> tuple[str, ...]:
        """A sentence for each shared parameter that the data show to differ."""
        found = []
        for name in self.shared:
            index = self.parameters.index(name)
            p = self._of_parameters.of_parameter(index, (control or Control()).quiet()).p
            if p < _DOUBT / len(self.shared):
                found.append(
                    f"'{name}' is shared, but it differs between the groups "
                    f"({format_probability(p)}). Sharing it may bias the other parameters, and "
                    "blame good rows."
                )
        return tuple(found)

    def contrasts(self, parameter: str | None = None, reference: str | None = None) -> pd.DataFrame:
        """Each group's difference from the reference group, and its ratio to it.

        The limits and `p` are adjusted for the number of groups compared, by Šidák's rule. The
        index is the parameter and the group; by default it has every parameter that is not shared.
        """
        reference, fits = reference or self.reference, self._determined
        if reference not in self.labels:
            raise InputError(f"There is no group '{reference}'. {suggest(reference, self.labels)}")
        if reference not in fits:
            raise NotApplicable(
                f"The reference group, '{reference}', has no usable fit. Choose another."
            )
        own = [name for name in self.parameters if name not in self._places]
        if parameter is not None and parameter not in own:
            raise InputError(
                f"'{parameter}' has no value for each group. {suggest(parameter, own)}"
            )
        values, others = self.coefficients, [label for label in fits if label != reference]
        positive, level = set(self.never_zero), self.options.level_value
        index = [(name, label) for name in ([parameter] if parameter else own) for label in others]
        table = []
        for name, label in index:
            pair = [f"{name}[{label}]", f"{name}[{reference}]"]
            estimates, dfs = (
                np.array([values[each] for each in pair]),
                self._dfs([label, reference]),
            )
            is_log = not positive.isdisjoint(pair)
            with np.errstate(all="ignore"):
                given = estimates, self._covariance(pair), dfs, is_log
                table.append(contrast(*given, level, len(others)))
        rows = pd.MultiIndex.from_tuples(index, names=["parameter", "group"])
        found = pd.DataFrame(table, rows, list(Contrast._fields))
        adjusted = f" Adjusted for {len(others):,} comparisons by Šidák's rule." * (len(others) > 1)
        found.attrs["note"] = f"Against {reference}, with {100 * level:g}% limits.{adjusted}"
        return found

    def _dfs(self, labels: Sequence[str]) -> Floats | float:
        dfs = np.array([self.fits[label].degrees_of_freedom for label in labels])
        return float(dfs[0]) if self.pooled.issuperset(labels) else dfs

    def derive(self, text: str, level: float | None = None) -> Derived:
        """An expression such as "`ec50[B]`/`ec50[A]`", with its error and limits."""
        everything, level = self.coefficients, level or self.options.level_value
        text = in_coefficients(text, self.fits, everything)
        for name in set(names_in(text)).intersection(self.parameters) - everything.keys():
            raise InputError(
                f"Each group has its own '{name}'. Name one, as in `{name}[{self.reference}]`."
            )
        names = [name for name in dict.fromkeys(names_in(text)) if name in everything]
        if len(names) < len(set(names_in(text))) or not names:
            derive(text, everything, np.broadcast_to(0.0, (len(everything),) * 2), 1, level)
        values, covariance = {name: everything[name] for name in names}, self._covariance(names)
        owners = np.array([self._places[name][0] for name in names])
        labels, variances = list(dict.fromkeys(owners.tolist())) or [self.reference], []
        for label in labels:
            part = np.where(np.outer(owners == label, owners == label), covariance, 0)
            variances.append(derive(text, values, part, 1, level).std_error ** 2)
        with np.errstate(all="ignore"):
            df = satterthwaite(np.array(variances), self._dfs(labels))
        return derive(text, values, covariance, df, level, self.never_zero)

    @property
    def across(self) -> tuple[Derived, ...]:
        """Those of the option `quantities` that name groups."""
        texts = quantities_across(self.options, self.labels)
        return tuple(attempt(self.derive, text) for text in texts)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Everything that the user should hear. What several groups say alike is said once."""
        sayers: dict[str, list[str]] = {}
        for label in self.labels:
            fit = self.fits.get(label)
            for text in fit.warnings if fit else (f"Not fitted. {self.failures[label]}",):
                sayers.setdefault(text, []).append(label)
        said = (f"{name_groups(labels)}: {text}" for text, labels in sayers.items())
        return (*self.notes, *self.doubts(), *said)


def is_undetermined(fit: Fit) -> bool:
    """Whether a curve's parameters mean nothing, as when it shows no response."""
    with np.errstate(all="ignore"):
        is_flat = any(each.startswith("No response") for each in fit.warnings)
        return is_flat or bool(fit.problem.undetermined(fit.theta))
