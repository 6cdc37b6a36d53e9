import numpy as np
import pytest
from scipy import integrate, stats

from robustcore import LOSSES, InputError
from robustcore.scales import SCALES, ScaleInput
from robustcore.tuning import breakdown_point, efficiency, make_loss, tuned_for_breakdown

U = np.random.default_rng(0).uniform(-12, 12, 400)
TUNABLE = [name for name, kind in LOSSES.items() if kind.shape]


def slope(function, step=1e-6):
    return (function(U + step) - function(U - step)) / (2 * step)


@pytest.mark.parametrize("name", LOSSES)
def test_psi_is_the_slope_of_rho_and_psi_prime_of_psi(name):
    loss = make_loss(name)
    assert loss.rho(np.zeros(1)) == 0
    np.testing.assert_allclose(loss.psi(U), slope(loss.rho), atol=1e-7)
    np.testing.assert_allclose(loss.psi_prime(U), slope(loss.psi), atol=1e-7)


@pytest.mark.parametrize("name", TUNABLE)
def test_weights_fall_from_one(name):
    loss = make_loss(name)
    weights = loss.weight(np.r_[0, np.sort(np.abs(U)), 1e100])
    assert weights[0] == 1 and weights[-1] < 1e-90
    assert np.all(np.diff(weights) <= 0)
    np.testing.assert_allclose(U * loss.weight(U), loss.psi(U), atol=1e-14)


@pytest.mark.parametrize("name", TUNABLE)
def test_efficiency_is_reached_by_independent_quadrature(name):
    loss = make_loss(name, efficiency=0.9)

    def mean(function):
        def weighted(u):
            return float(function(np.array(u))) * stats.norm.pdf(u)

        return 2 * integrate.quad(weighted, 0, 12, points=loss.knots)[0]

    assert mean(loss.psi_prime) ** 2 / mean(lambda u: loss.psi(u) ** 2) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("name", "constant"),
    # Holland and Welsch 1977, at 95% efficiency.
    {"huber": 1.345, "bisquare": 4.685, "andrews": 1.339, "cauchy": 2.385, "fair": 1.4,
     "logistic": 1.205, "welsch": 2.985}.items(),
)  # fmt: skip
def test_published_constants(name, constant):
    assert make_loss(name).c == pytest.approx(constant, abs=1e-3)


def test_the_s_estimate_constant_breaks_down_at_one_half():
    loss = make_loss("bisquare", 1.54764)
    assert breakdown_point(loss) == pytest.approx(0.5, abs=1e-5)
    assert efficiency(loss) == pytest.approx(0.287, abs=1e-3)


def test_hampel_may_lose_its_descent():
    assert make_loss("hampel", (2, 2, 2)).psi(np.array([1.9, 2.1])).tolist() == [1.9, 0]
    assert make_loss("hampel", (1, 3, 3)).psi(np.array([2.9, 3.1])).tolist() == [1, 0]


@pytest.mark.parametrize("rule", SCALES)
def test_every_scale_is_consistent_under_the_gaussian(rule):
    residuals = 3 * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    given = ScaleInput(residuals, make_loss("huber"), len(residuals), 1, 0.0, None)
    assert SCALES[rule](given) == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(("hubr",), "huber"), (("hampel", 2), "3 tuning"), (("hampel", (3, 2, 1)), "in order"),
     (("huber", -1), "positive"), (("huber", None, 0.3), "between 0.6")],
)  # fmt: skip
def test_bad_tuning_is_explained(arguments, said):
    with pytest.raises(InputError, match=said):
        make_loss(*arguments)


def test_lqq_is_robustbases():
    usual, u = make_loss("lqq"), np.array([0.5, 1.7, 3, 6, 9])
    assert usual.constants == pytest.approx([1.4734061, 0.9822707, 1.5], rel=1e-4)
    halved = tuned_for_breakdown(usual, 0.5)
    assert halved.constants == pytest.approx([0.4015457, 0.2676971, 1.5], rel=2e-4)
    loss = make_loss("lqq", (1.4734061, 0.9822707, 1.5))
    assert loss.psi(u) == pytest.approx([0.5, 1.437783418, 1.092171331, 0.1597772727, 0])
    shares = [0.02548584474, 0.2818258336, 0.6393957334, 0.9798225069, 1]
    assert loss.rho(u) / loss.rho_limit == pytest.approx(shares)


def test_lqqs_knots_can_be_put_anywhere_in_order():
    loss = make_loss("lqq")
    assert loss.with_knots((1, 2, 9)).knots == pytest.approx((1, 2, 9))
    assert loss.with_knots((2, 2, 2)).knots == pytest.approx((2, 2, 2), rel=0.04)
    for s in (1, 4):
        with pytest.raises(InputError, match="between 1 and"):
            make_loss("lqq", (1.5, 1, s))
