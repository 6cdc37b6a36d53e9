import numpy as np
import pytest

from robustcore.control import Control
from robustcore.estimators.medians.nested_medians import nested_median, sampled_nested_median


def by_definition(design, y, held=()):
    if len(held) == design.shape[1]:
        rows = list(held)
        singular = np.linalg.matrix_rank(design[rows]) < len(rows)
        return None if singular else np.linalg.solve(design[rows], y[rows])
    inner = [by_definition(design, y, (*held, i)) for i in range(len(y)) if i not in held]
    inner = [value for value in inner if value is not None]
    return np.median(inner, axis=0) if inner else None


@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_equals_wus_equation_a4_with_singular_subsets_passed_over(p):
    generator = np.random.default_rng(p)
    design, y = generator.integers(-1, 3, size=(8, p)).astype(float), generator.normal(size=8)
    found = nested_median(design, y, np.eye(p), Control())
    assert found == pytest.approx(by_definition(design, y))


def test_the_sampled_version_finds_rare_categories_and_resists_outliers():
    generator = np.random.default_rng(0)
    level = np.concatenate([[1, 1, 1, 2, 2, 2], np.zeros(994, int)])
    design = np.column_stack([np.eye(3)[level], generator.normal(size=1000)])
    y = design @ [1, 2, 3, 4.0]
    y[-200:] += 100
    found = sampled_nested_median(design, y, np.eye(4), generator, Control())
    assert found == pytest.approx([1, 2, 3, 4])
