"""Simulated data with one of everything that an analysis can hold."""

import math

from robustgui.files.openers import open_text

TAGGED, FORMULA = '<b>x</b> & "y"', "=1+1"

TEXT = "day,site,dose,yield\n" + "".join(
    f"2020-03-{n:02},{('Bern', 'Zürich')[n % 2]},{n},{3 + 2 * n + math.sin(n * n):.3f}\n"
    for n in range(1, 21)
).replace(",9,", ",9,1")

AWKWARD = f'name\t"<b>x</b> & ""y"""\t{FORMULA}\n' + "".join(
    f"=A{n}<i>\t{n}\t{2 * n + math.sin(n * n) + 30 * (n == 7):.3f}\n" for n in range(1, 25)
)


def worked_analysis(start=None):
    analysis = start or open_text(TEXT).analysis
    analysis = analysis.replace(model="yield ~ dose").with_options(method="lad").with_pin("LAD")
    data = analysis.data.with_cells(2, {"yield": 7.25, "site": "Chur"})
    data = data.with_cells(3, {"yield": None, "day": 18000.5})
    data = data.with_row({"dose": 21.0, "yield": 45.5, "site": "Chur"})
    data = data.with_derived("half", "dose / 2")
    analysis = analysis.replace(data=data, model="yield ~ half + site")
    return analysis.with_options(method="mm", efficiency=0.9, seed=7, exclude=[5, 6])
