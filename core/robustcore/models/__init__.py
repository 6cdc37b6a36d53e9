"""From model text and a table to a Problem."""

from robustcore.models.build import prepare
from robustcore.models.columns import is_categorical, numeric_values
from robustcore.models.expressions import FUNCTIONS, evaluate
from robustcore.models.gallery import GALLERY, GalleryChoice, recognise_curve, write_curve
from robustcore.models.linear import LinearProblem
from robustcore.models.problem import Problem
from robustcore.models.spec import ModelSpec, parse_model, write_formula
from robustcore.models.syntax import quote
from robustcore.models.trial import Trial

__all__ = [
    "FUNCTIONS",
    "GALLERY",
    "GalleryChoice",
    "LinearProblem",
    "ModelSpec",
    "Problem",
    "Trial",
    "evaluate",
    "is_categorical",
    "numeric_values",
    "parse_model",
    "prepare",
    "quote",
    "recognise_curve",
    "write_curve",
    "write_formula",
]
