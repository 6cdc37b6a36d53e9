"""Figures for print: their size, text and contents, judged from the files themselves."""

import base64
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PySide6.QtGui import QImage

from robustcore import InputError
from robustgui.cli import main
from robustgui.export import analyse, export, report_pdf, result_of
from robustgui.export.figure.equation import estimate_runs
from robustgui.export.figure.settings import NAMES
from robustgui.export.markup import table
from robustgui.resources import resource
from robustgui.state.figure import CORNERS
from robustgui.style.print_theme import print_theme
from robustgui.style.typeset import read_markup

STARS = str(resource("examples", "stars.csv")), "log_light ~ log_temp"
X = np.arange(1.0, 9)
# These errors sum to zero and are orthogonal to x, so least squares gives 2 + 3x exactly.
ERRORS = np.array([1, -1, -1, 1, 2, -2, -2, 2]) / 2


class Svg:
    """What a figure's file holds, with every place in the units of its view box."""

    def __init__(self, content):
        self.root = ElementTree.fromstring(content)
        self.size = np.array(self.root.get("viewBox").split(), float)[2:]
        sides = ("x", "y", "width", "height")
        rectangles = self.root.iterfind(".//{*}clipPath/{*}rect")
        self.areas = [[float(each.get(side)) for side in sides] for each in rectangles]
        self.parts = self.root.findall("{*}g")

    def placed(self, part, tag, *names):
        for group in self.parts[part].iterfind(".//{*}g[@transform]"):
            matrix = np.array(group.get("transform")[7:-1].split(","), float).reshape(3, 2)
            for each in group.iterfind(f"{{*}}{tag}"):
                yield each, np.array([*(float(each.get(name)) for name in names), 1]) @ matrix

    def texts(self, part=-1):
        return [(each.text, at) for each, at in self.placed(part, "text", "x", "y")]

    def words(self, part=-1):
        return "".join(text for text, _ in self.texts(part)).replace(" ", "")

    def circles(self, part=0):
        """The points, as shares of their area from its lower left corner."""
        left, top, width, height = self.areas[part]
        x, y = np.array([at for _, at in self.placed(part, "circle", "cx", "cy")]).T
        return (x - left) / width, 1 - (y - top) / height


@pytest.fixture(scope="module")
def stars():
    return result_of(analyse(*STARS))


@pytest.fixture(scope="module")
def line():
    return result_of(analyse({"t": X, "v": 2 + 3 * X + ERRORS}, "v ~ t", method="ols"))


@pytest.fixture
def draw(qapp, tmp_path):
    def drawn(result, **figure):
        (path,) = export(result, tmp_path / "a.svg", figure=figure)
        return Svg(path.read_bytes())

    return drawn


def pixels(path):
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]


def test_every_format_has_the_size_asked_for(qapp, stars, tmp_path):
    style = {"size": "85x60", "dpi": 254, "font-size": 7}
    png, svg, pdf = (
        export(stars, tmp_path / f"a.{kind}", figure=style)[0] for kind in ("png", "svg", "pdf")
    )
    image = QImage(str(png))
    assert (image.width(), image.height(), image.dotsPerMeterX()) == (850, 600, 10_000)
    page = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", pdf.read_bytes()).groups()
    np.testing.assert_allclose(np.array(page, float) * 25.4 / 72, [85, 60], atol=0.18)
    assert b"LiberationSans" in pdf.read_bytes()
    svg = Svg(svg.read_bytes())
    assert (svg.root.get("width"), svg.root.get("height")) == ("85mm", "60mm")
    title = next(text for text in svg.root.iterfind(".//{*}text") if text.text == "log_temp")
    assert float(title.get("font-size")) * 85 / svg.size[0] * 72 / 25.4 == pytest.approx(7, 1e-4)
    assert title.get("font-family") == "'Liberation Sans', Arial, Helvetica, sans-serif"


@pytest.mark.slow
def test_a_figure_does_not_depend_on_the_screen(qapp, stars, tmp_path):
    style = {"size": "one-column", "equation": "yes", "residuals": "yes", "x-title": "T_{e}"}
    code = f"""
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication
from robustgui.export import analyse, export, result_of
from robustgui.style.theme import themes
QApplication([]).setFont(QFont("serif", 17, 700, True))
themes.install(), themes.set("dark", 1.5)
result = result_of(analyse(*{STARS!r}))
for name in ("there.svg", "there.png"):
    export(result, name, figure={style!r})
"""
    screen = {"QT_FONT_DPI": "144", "QT_SCALE_FACTOR": "2", "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | screen, check=True)
    for name in ("here.svg", "here.png"):
        export(stars, tmp_path / name, figure=style)
    assert (tmp_path / "here.svg").read_text("utf-8") == (tmp_path / "there.svg").read_text("utf-8")
    np.testing.assert_array_equal(pixels(tmp_path / "here.png"), pixels(tmp_path / "there.png"))


@pytest.mark.parametrize(
    ("style", "across", "up"),
    [
        ({"x_range": (0, 10), "y_range": "0,40"}, lambda x: x / 10, lambda y: y / 40),
        ({"x_range": "10,0", "y_range": "-10..30"}, lambda x: 1 - x / 10, lambda y: (y + 10) / 40),
        (
            {"x_log": True, "x_range": "0.1,10", "y_range": (0, 40), "y_reversed": True},
            lambda x: (np.log10(x) + 1) / 2,
            lambda y: 1 - y / 40,
        ),
    ],
)
def test_points_lines_and_residuals_are_where_the_axes_say(draw, line, style, across, up):
    svg = draw(line, residuals=True, **style)
    np.testing.assert_allclose(svg.circles(), [across(X), up(2 + 3 * X + ERRORS)], atol=1e-4)
    x, y = svg.circles(part=1)
    np.testing.assert_allclose(x, across(X), atol=1e-4)
    np.testing.assert_allclose((y - y.mean()) / np.ptp(y), ERRORS / 2, atol=1e-4)
    corners = re.split("[ ,]", svg.parts[0].find(".//{*}polyline").get("points").strip())
    x, y = (np.array(corners, float).reshape(-1, 2) / svg.areas[0][2:]).T
    order = np.argsort(x)
    np.testing.assert_allclose(1 - np.interp(across(X), x[order], y[order]), up(2 + 3 * X), 0, 1e-3)
    left, _, width, _ = svg.areas[0]
    ten = next(at for text, at in svg.texts() if text == "10" and at[1] > sum(svg.areas[1][1::2]))
    assert ten[0] + 6.7 == pytest.approx(left + across(10) * width, abs=0.5)  # Half its width.


def test_a_low_strip_has_a_scale(draw, line):
    svg = draw(line, residuals=True, size="85x60", x_range="0,9")
    left, top, _, height = svg.areas[1]
    beside = [text for text, (x, y) in svg.texts() if x < left - 5 and top < y < top + height + 5]
    assert {"−1", "0", "1"} <= set(beside)


def test_the_equation_has_the_estimates_and_their_errors(draw, line):
    # s² = 5/6 and Sxx = 42, so the errors are √(s²(1/8 + 4.5²/42)) = 0.711 and √(s²/42) = 0.141.
    assert "v=(2.00±0.71)+(3.00±0.14)t" in draw(line, equation=True).words()
    assert "y=(2.00±0.71)+(3.00±0.14)t" in draw(line, equation="top", y_title="Speed").words()
    curve = line.analysis.with_model("v = a - (c*t - 1/(2 + 2)**0.5)*-2")
    assert (
        "v=a−(c·t−1/(2+2)^0.5)·(−2)a=3.00±0.71,c=1.500±0.070" in draw(curve, equation="top").words()
    )


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1234.567, 0.0996, "1234.57 ± 0.10"),
        (123456, 2345, "123500 ± 2300"),
        (-0.001, 0.5, "0.00 ± 0.50"),
        (-3.21e-7, 4.6e-8, "(−3.21 ± 0.46)×10−7"),
        (2.5, np.nan, "2.500"),
    ],
)
def test_an_estimate_is_rounded_by_its_error(value, error, text):
    assert "".join(run.text for run in estimate_runs(value, error)) == text


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        (r"\sigma_{v} (km s^{-1})", "σ<v> (km s[−1])"),
        (r"$\Delta T_e$ per m^2", "Δ T<e> per m[2]"),
        (r"\textit{k}_{cat}, \mu{}m", "/k/<cat>, μm"),
        (r"a\_{b} \\alpha", r"a_{b} \alpha"),
        *((text, text) for text in ("log_temp", "$5 to $6_a", r"C:\new{x} T_{", "a^b } & {c}")),
    ],
)
def test_markup(typed, shown):
    def show(run):
        text = f"/{run.text}/" if run.italic else run.text
        return f"[{text}]" if run.rise > 0 else f"<{text}>" if run.rise < 0 else text

    assert "".join(map(show, read_markup(typed))) == shown


@given(st.text("ab1_^{}$\\ <&", max_size=14))
@settings(derandomize=True, deadline=None, database=None)
def test_markup_loses_no_letter(text):
    shown = "".join(run.text for run in read_markup(text))
    assert re.findall("[ab1<&]", shown) == re.findall("[ab1<&]", text)


def test_only_typed_titles_are_markup(draw):
    name = r"a_{1} \alpha <b>&"
    result = result_of(analyse({name: X, "v": X + ERRORS}, f"v ~ `{name}`", method="ols"))
    texts = draw(result, y_title=name, title="<i>x</i>\x01", equation="top").texts()
    words = [text.strip() for text, _ in texts]
    assert sum(name in word for word in words) == 2 and {"α <b>&", "<i>x</i>"} <= set(words)


def test_greyscale_has_no_colour_and_keeps_series_apart(draw):
    path = resource("examples", "dressler.csv")
    svg = draw(analyse(path, "log_sigma ~ 0 + cluster + V26"), greyscale=True, hide="least-squares")
    colors = set(re.findall(rb"#([0-9a-f]{6})\b", ElementTree.tostring(svg.root)))
    assert len(colors) > 5 and all(color == color[:2] * 3 for color in colors)
    lines = svg.parts[0].findall(".//{*}polyline/..")
    assert len({line.get("stroke-dasharray") for line in lines}) == len(lines) == 2


def test_layers_and_labels(draw, stars):
    usual = draw(stars)
    assert {text for text, _ in usual.texts(0)} == {"11", "20", "30", "34"}
    assert "Leastsquares" in usual.words() and "prediction" not in usual.words()
    other = draw(stars, hide="least-squares", show=["prediction_band"], labels="7,14")
    assert {text for text, _ in other.texts(0)} == {"7", "14"}
    assert "Leastsquares" not in other.words() and "prediction" in other.words()
    bare = draw(stars, labels=False, legend="none")
    assert not bare.texts(0) and "Robust" not in bare.words()


@pytest.mark.parametrize("place", ["top", "bottom", "right", *CORNERS, "auto"])
def test_the_legend_is_in_its_place(draw, line, place):
    svg = draw(line, legend=place, size="85x60", x_reversed=True)
    left, top, width, height = svg.areas[0]
    x, y = (dict(svg.texts())["Least squares"] - [left, top]) / [width, height]
    outside = {"top": y < 0, "bottom": y > 1, "right": x > 1}
    corner = f"{'top' if y < 0.5 else 'bottom'}-{'left' if x < 0.5 else 'right'}"
    found = [name for name, holds in outside.items() if holds] or [corner]
    assert found == [{"auto": "top-right"}.get(place, place)]  # The line falls from the top left.


def test_with_no_clear_corner_the_equation_goes_above(draw):
    x, y = np.random.default_rng(0).random((2, 600))
    svg = draw(analyse({"x": x, "y": y}, "y ~ x", method="ols"), equation=True, size="85x60")
    assert all(at[1] < svg.areas[0][1] for text, at in svg.texts() if "±" in text)
    assert svg.words().count("±") == 2


def test_each_group_has_its_equation_and_its_own_residuals(draw):
    lines = [*(2 + 3 * X + ERRORS), *(40 - X - 2 * ERRORS)]
    data = {"t": [*X, *X], "v": lines, "g": ["A"] * 8 + ["B"] * 8}
    svg = draw(analyse(data, "v ~ t", method="ols", by="g"), equation="top", residuals=True)
    assert "A:v=(2.00±0.71)+(3.00±0.14)tB:v=(40.0±1.4)−(1.00±0.28)t" in svg.words()
    x, y = svg.circles(part=1)  # Group A's shape, in a strip that reaches ±2 and a margin.
    np.testing.assert_allclose(y[np.argsort(x)], 0.5 + ERRORS / (4 * 1.28), atol=1e-4)
    shared = analyse(data, "v = a + b*t", method="ols", by="g", shared=["a"])
    assert re.search("v=a.b·tShared:a=[^:]*A:b=[^:]*B:b=", draw(shared, equation="top").words())


def test_dates_and_categories(draw):
    days = np.datetime64("2020-03-01") + np.arange(8)
    dated = analyse({"day": days, "v": X + ERRORS}, "v ~ day", method="ols")
    svg = draw(dated, x_range="2020-02-29,2020-03-10", equation="top")
    np.testing.assert_allclose(svg.circles()[0], X / 10, atol=1e-4)
    assert "dayindayssince1970-01-01" in svg.words()
    names = [f"A long name {n}" for n in range(8)]
    named = analyse({"g": names * 2, "v": [*X, *ERRORS]}, "v ~ g", method="ols")
    assert set(names) <= {text for text, _ in draw(named, size="85x60").texts()}
    with pytest.raises(InputError, match="no numbers"):
        draw(named, x_range="0,1")


@pytest.mark.parametrize(
    ("style", "said"),
    [
        ({"x-titel": "a"}, "Did you mean 'x-title'"),
        ({"size": "85"}, "such as 85x60"),
        ({"size": "8x6"}, "from 30 to 600 mm"),
        ({"size": "30x20", "font-size": 20}, "no room"),
        ({"dpi": "nan"}, "a number"),
        ({"x-range": "1,1"}, "above its start"),
        ({"x-range": "a,b"}, "not a number"),
        ({"y-log": "yes", "y-range": "0,9"}, "no place for 0"),
        ({"legend": "middle"}, "top-left"),
        ({"show": "fit"}, "confidence-band"),
        ({"labels": "9"}, "1 to 8"),
        ({"colour-by": "w"}, "no column 'w'"),
    ],
)
def test_a_wrong_setting_is_refused(draw, line, tmp_path, style, said):
    with pytest.raises(InputError, match=said):
        draw(line, **style)
    assert not list(tmp_path.glob("a.*"))


@pytest.mark.parametrize(
    ("style", "panel", "said"),
    [
        ({"font": "No Such Type"}, None, "not installed"),
        ({"show": "error-bars"}, None, "nothing to draw"),
        ({"equation": "yes"}, "Residuals", "no effect"),
        ({"labels": "1", "x-range": "4,9"}, None, "1 of the rows"),
    ],
)
def test_a_setting_with_no_effect_says_so(qapp, line, tmp_path, style, panel, said):
    with pytest.warns(UserWarning, match=said):
        export(line, tmp_path / "a.svg", figure=style, panel=panel)


def test_the_style_is_saved_and_used_by_the_report(qapp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    style = ["size=85x60", "x-title=Heat", "y-range=3,7", "font=serif", "residuals=scaled"]
    flags = [word for each in style for word in ("--figure", each)]
    assert main(["fit", *STARS, "--save", "a.rfit", "--plot", "a.svg", *flags]) == 0
    assert main(["fit", "a.rfit", "--report", "a.html"]) == 0
    export(analyse("a.rfit"), "b.svg")
    first, *panels = map(
        base64.b64decode, re.findall('base64,([^"]*)', Path("a.html").read_text("utf-8"))
    )
    assert first == Path("a.svg").read_bytes() == Path("b.svg").read_bytes()
    assert b"Heat" in first and all(b"Times" in each and b"Heat" not in each for each in panels)
    # A title does not pass to another quantity.
    assert main(["fit", "a.rfit", "log_temp ~ log_light", "--plot", "c.svg"]) == 0
    assert b"Heat" not in Path("c.svg").read_bytes()


@pytest.mark.parametrize(
    "style", [{"dpi": 1e9}, {"font": 3}, {"axes": [{}]}, {"titles": []}, {"label_rows": ["1"]}]
)
def test_a_damaged_style_is_refused(line, tmp_path, style):
    (path,) = export(line, tmp_path / "a.rfit")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    index = json.loads(parts["analysis.json"])
    index["view"]["figure"] |= style
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {"analysis.json": json.dumps(index)}).items():
            archive.writestr(name, content)
    with pytest.raises(InputError, match="damaged"):
        analyse(path)


def test_the_report_as_a_pdf(qapp, tmp_path):
    assert main(["fit", *STARS, "--exclude", "1-9", "--report", str(tmp_path / "a.pdf")]) == 0
    pdf = (tmp_path / "a.pdf").read_bytes()
    pages = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf)
    assert len(pages) > 1 and set(pages) == {(b"595", b"842")}
    # Each plot's key to weights is a shading, and no plot is a bitmap.
    assert pdf.count(b"/ShadingType 2") >= 3 and b"/Subtype /Image" not in pdf


def test_a_wide_table_breaks_no_number_in_a_pdf(qapp):
    html = table([f"x{n}" for n in range(13)], [["−1234567.89"] * 13])
    document = report_pdf._document(html, print_theme())
    cells = [block for block in report_pdf._blocks(document) if "123" in block.text()]
    boxes = [document.documentLayout().blockBoundingRect(block) for block in cells]
    assert [block.layout().lineCount() for block in cells] == [1] * 13
    assert boxes[-1].right() <= document.pageSize().width()


def test_every_setting_is_in_the_manual():
    page = (Path(__file__).parents[3] / "docs" / "figures.md").read_text("utf-8")
    assert [name for name in NAMES if f"`{name}`" not in page] == []
