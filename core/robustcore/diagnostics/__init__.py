"""Diagnostics of a fit. Each takes a Fit, and raises NotApplicable where it has no meaning."""

from robustcore.compat import install_aliases
from robustcore.diagnostics.checks.finding import Finding, Remedy
from robustcore.diagnostics.checks.model_check import check_model, unexplained_outliers
from robustcore.diagnostics.checks.pure_error import LackOfFit, lack_of_fit
from robustcore.diagnostics.checks.suggestions import Suggestion, suggest_models
from robustcore.diagnostics.influence.added_points import numeric_predictors, typical_row
from robustcore.diagnostics.influence.classical import classical_diagnostics
from robustcore.diagnostics.influence.curves import (
    default_position,
    has_influence_curve,
    influence_curve,
    sensitivity_curve,
)
from robustcore.diagnostics.influence.deletion import leave_one_out, row_influence, without_rows
from robustcore.diagnostics.influence.forward_search import forward_search
from robustcore.diagnostics.influence.influence_map import influence_map
from robustcore.diagnostics.influence.leverage import outlier_map
from robustcore.diagnostics.influence.partial_regression import partial_regression
from robustcore.diagnostics.linearised import free_names, main_names
from robustcore.diagnostics.plain_words import plain_words
from robustcore.diagnostics.residuals.measured import adjustments, error_ellipses, stated_sigmas
from robustcore.diagnostics.residuals.new_residuals import residuals_at
from robustcore.diagnostics.residuals.regions import psi_regions
from robustcore.diagnostics.residuals.replicates import replicate_summary
from robustcore.diagnostics.residuals.smooth import robust_smooth
from robustcore.diagnostics.residuals.spread_level import spread_and_level
from robustcore.diagnostics.residuals.stem_and_leaf import stem_and_leaf
from robustcore.diagnostics.rows.card import row_card
from robustcore.diagnostics.rows.common import in_common
from robustcore.diagnostics.rows.slips import find_slips
from robustcore.diagnostics.solutions.candidates import find_solutions
from robustcore.diagnostics.solutions.centres import compare_centres
from robustcore.diagnostics.solutions.comparison import compare_fits
from robustcore.diagnostics.solutions.iterations import compare_solvers, iteration_path
from robustcore.diagnostics.solutions.nested import nested_test
from robustcore.diagnostics.solutions.starting_line import start_through, starting_fit
from robustcore.diagnostics.solutions.surface import objective_surface
from robustcore.diagnostics.solutions.tuning_path import tuning_path
from robustcore.diagnostics.uncertainty.bland_altman import bland_altman
from robustcore.diagnostics.uncertainty.method_comparison import compare_methods
from robustcore.diagnostics.uncertainty.prediction import predict_at
from robustcore.diagnostics.uncertainty.resampled import resampled
from robustcore.diagnostics.uncertainty.trimmed import (
    cumulative_errors,
    deviation_segments,
    ordered_deviations,
)

__all__ = [
    "Finding",
    "LackOfFit",
    "Remedy",
    "Suggestion",
    "adjustments",
    "bland_altman",
    "check_model",
    "classical_diagnostics",
    "compare_centres",
    "compare_fits",
    "compare_methods",
    "compare_solvers",
    "cumulative_errors",
    "default_position",
    "deviation_segments",
    "error_ellipses",
    "find_slips",
    "find_solutions",
    "forward_search",
    "free_names",
    "has_influence_curve",
    "in_common",
    "influence_curve",
    "influence_map",
    "iteration_path",
    "lack_of_fit",
    "leave_one_out",
    "main_names",
    "nested_test",
    "numeric_predictors",
    "objective_surface",
    "ordered_deviations",
    "outlier_map",
    "partial_regression",
    "plain_words",
    "predict_at",
    "psi_regions",
    "replicate_summary",
    "resampled",
    "residuals_at",
    "robust_smooth",
    "row_card",
    "row_influence",
    "sensitivity_curve",
    "spread_and_level",
    "start_through",
    "starting_fit",
    "stated_sigmas",
    "stem_and_leaf",
    "suggest_models",
    "tuning_path",
    "typical_row",
    "unexplained_outliers",
    "without_rows",
]

install_aliases(__name__)
