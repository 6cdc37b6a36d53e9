"""Each row of docs/from-r.md gives the numbers of the call that it stands beside.

The values are from the versions of R and statsmodels that the page names.
"""

import ast
import re
from pathlib import Path

import pytest

from robustcore import fit
from samples import STACK_LOSS, example, values

PAGE = (Path(__file__).parents[1] / "docs" / "from-r.md").read_text("utf-8")
ROWS = dict(re.findall(r"(?m)^\| `([^`]+)` \| `(\w+=[^`]+)` \|$", PAGE))

COEFFICIENTS = {
    "lm(f)": [-39.9196744, 0.7156402, 1.2952861, -0.1521225],
    "lm(f, weights=1/air_flow)": [-40.7394092, 0.7187098, 1.2247748, -0.1275333],
    "lmrob(f)": [-41.5246165, 0.9388453, 0.5795532, -0.1129218],
    "lmrob(f, tuning.psi=3.443689)": [-37.5620036, 0.8177702, 0.5446033, -0.0732685],
    'lmrob(f, method="S")': [-36.9254162, 0.8495748, 0.4304740, -0.0735390],
    'lmrob(f, setting="KS2014")': [-41.6855718, 0.8362601, 0.9344508, -0.1258590],
    "rlm(f)": [-41.0264854, 0.8293858, 0.9260594, -0.1278463],
    "rlm(f, psi=psi.bisquare)": [-42.2853215, 0.9275590, 0.6507112, -0.1123331],
    "rlm(f, psi=psi.hampel)": [-40.4747928, 0.7410858, 1.2250717, -0.1455243],
    'rlm(f, scale.est="proposal 2")': [-41.1408784, 0.8167324, 0.9837944, -0.1314333],
    "rq(f)": [-39.6898551, 0.8318841, 0.5739130, -0.0608696],
    "ltsReg(f)$raw.coefficients": [-37.3233265, 0.7409211, 0.3915267, 0.0111345],
    "ltsReg(f)": [-37.6524589, 0.7976856, 0.5773405, -0.0670602],
    'lqs(line, method="lqs", quantile=25)': [-12.6279412, 3.9705882],
    "line(x, y, iter=100)": [-7.382, 2.814286],
    "nls(curve)": [2.047549, 2.798287],
    "nlrob(curve)": [2.23717, 3.86127],
    "huber(y)": [27.39003],
    "mean(y, trim=0.1)": [27.42593],
    "wilcox.test(y, conf.int=TRUE)$estimate": [27.49996],
    "rlm(f, M=HuberT())": [-41.0264984, 0.8293843, 0.9260660, -0.1278467],
    "rlm(f, M=TukeyBiweight())": [-42.2853508, 0.9275573, 0.6507177, -0.1123332],
    "rlm(f, M=Hampel())": [-40.4747593, 0.7410843, 1.2250759, -0.1455247],
    "rlm(f, M=AndrewWave())": [-42.2930191, 0.9281613, 0.6492250, -0.1122730],
    "rlm(f, M=RamsayE())": [-40.3703994, 0.7954893, 1.0040637, -0.1313397],
    "rlm(f).fit(scale_est=HuberScale(d=1.345))": [-41.1408784, 0.8167325, 0.9837944, -0.1314333],
    "quantreg(f).fit(q=0.5)": [-39.6898600, 0.8318839, 0.5739135, -0.0608696],
}
STD_ERRORS = {
    "vcov(lm(f))": [11.8959969, 0.1348582, 0.3680243, 0.1562940],
    "vcov(lmrob(f))": [5.2977975, 0.1174292, 0.2629635, 0.0698899],
    'vcov(lmrob(f, setting="KS2014"))': [10.0167121, 0.1217695, 0.3347031, 0.1313929],
    "summary(rlm(f))": [9.8068723, 0.1111750, 0.3033934, 0.1288463],
    'ols(f).fit(cov_type="HC1")': [7.1261500, 0.1766567, 0.4962878, 0.0960610],
}
MODELS = {
    r"\(f\b": ("stackloss", STACK_LOSS),
    r"\bline\b": ("stars", "log_light ~ log_temp"),
    r"\(curve": ("dnase", "density = v*conc/(k + conc)"),
    r"\(y\b": ("newcomb", "y ~ 1"),
}


def ours(call, **more):
    keywords = ast.parse(f"fit({ROWS[call]})", mode="eval").body.keywords
    options = {each.arg: ast.literal_eval(each.value) for each in keywords}
    data, model = next(found for sign, found in MODELS.items() if re.search(sign, call))
    return fit(example(data), model, **options, **more)


def test_every_row_is_checked():
    assert set(ROWS) == {*COEFFICIENTS, *STD_ERRORS}


@pytest.mark.parametrize("call", COEFFICIENTS)
def test_the_coefficients_agree(call):
    found = ours(call, errors="none").coefficients
    assert values(found) == pytest.approx(COEFFICIENTS[call], rel=1e-4)


@pytest.mark.parametrize("call", STD_ERRORS)
def test_the_standard_errors_agree(call):
    assert values(ours(call).std_errors) == pytest.approx(STD_ERRORS[call], rel=1e-4)
