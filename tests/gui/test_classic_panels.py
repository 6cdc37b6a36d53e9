"""The outlier map, centres, error curves and trimming; and that each view copes with any fit."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from marks import slow_except
from robustgui.sections.previews.trimming import Trimming

PANELS = ("Solutions", "Replay", "Pinned fits", "Centres", "Outlier map", "Error curves")
X = np.arange(1.0, 25)
NOISE = np.random.default_rng(0).normal(size=(2, 24))
DATA = {
    "x": X,
    "y": 2 + 0.5 * X + 0.1 * NOISE[0] + 9 * (X == 5),
    "v": 7 + 0.5 * X + NOISE[1],
    "exact": 2 + 0.5 * X + 9 * (X == 5),
    "flat": 0 * X,
    "kind": [*"ab"] * 12,
}


def test_the_outlier_map_selects_a_region(app):
    app.example("hbk")
    panel = app.panel("Outlier map")
    assert panel.table.frame["Rows"].tolist()[2:] == ["11-14", "1-10"]
    app.click(panel.table, panel.table.visualRect(panel.table.model().index(2, 0)).center())
    assert app.selected == [11, 12, 13, 14]
    app.drag(panel.plot, (20, 5), (40, panel.plot.box.viewRange()[1][1]))
    assert app.selected == list(range(1, 11))


def test_centres_are_drawn_with_their_curves(app):
    app.example("newcomb")
    panel = app.panel("Centres")
    assert [text for text, _ in panel.curves.legend.entries] == ["Mean", "LMS", "LTS"]
    assert panel.bars.marks["9/centre"].xs == pytest.approx([26.212], abs=0.001)
    assert panel.bars.marks["8/centre"].xs == pytest.approx([27])


def test_a_trimmed_fit_shows_its_cut_its_deviations_and_its_error_curves(app):
    app.example("stars", method="lms", deviation="orthogonal", refine="bisectors", errors="none")
    assert "±0.749" in app.panel("Error curves").caption.text()  # Georgiev prints 0.75.
    preview = app.window.findChild(Trimming)
    assert preview.isVisible() and "24 of 47" in preview.summary.text()
    app.click(preview.segments, QPoint(8, preview.segments.height() // 2))
    covered = app.plot.marks["deviations/Covered"]
    across, up = (np.diff(ends)[::2] for ends in (covered.xs, covered.ys))
    assert len(up) == 24
    assert across + app.fit.coefficients["log_temp"] * up == pytest.approx(np.zeros(24), abs=1e-9)


@pytest.mark.parametrize(
    ("model", "options"),
    slow_except(
        [
            ("y ~ 1", {}),
            ("flat ~ 1", {}),
            ("exact ~ x", {}),
            ("flat ~ x", {}),
            ("y ~ x + kind", {}),
            ("y = a*x**b", {"subsets": 20}),
            ("y ~ x", {"sigma": {"x": 0.1, "y": 0.1}}),
            ("y = a + b*x; v = c + b*x", {"subsets": 20}),
            ("a*x + b*y = 1", {"sigma": {"x": 0.1, "y": 0.1}, "subsets": 20}),
        ],
        "exact ~ x",
        "flat ~ 1",
    ),
)
@pytest.mark.parametrize("method", ["mm", "lts"])
def test_every_panel_draws_or_says_why_not(app, model, options, method):
    app.load(DATA, model, method=method, errors="none", **options)
    app.trigger("pin")
    for layer in ("deviations", "starting_line"):
        app.document.set_setting(layer, True)
    draws = {
        "Centres": model.endswith("~ 1"),
        "Outlier map": not model.endswith(" 1"),
        "Error curves": method == "lts",
        "Replay": method == "mm",
    }
    for title in PANELS:
        panel = app.panel(title)
        said = panel.message.text()
        assert (panel.value is not None) == draws.get(title, True), (title, said)
        assert panel.value is not None or (said.endswith(".") and "Stopped" not in said), title
