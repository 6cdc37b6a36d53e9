"""From model text and a table to a Problem."""

from robustcore.models.build import prepare
from robustcore.models.columns import is_categorical, numeric_values
from robustcore.models.language.expressions import FUNCTIONS, evaluate
from robustcore.models.language.gallery import (
    GALLERY,
    GalleryChoice,
    named_curve,
    recognise_curve,
    write_curve,
)
from robustcore.models.language.spec import ModelSpec, parse_model, write_formula
from robustcore.models.language.syntax import quote
from robustcore.models.language.trial import Trial
from robustcore.models.linear import LinearProblem
from robustcore.models.problem import Problem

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
    "named_curve",
    "numeric_values",
    "parse_model",
    "prepare",
    "quote",
    "recognise_curve",
    "write_curve",
    "write_formula",
]
