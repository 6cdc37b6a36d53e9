"""`--show` for a comparison of two methods, and for the forward search."""

from robustcore import diagnostics
from robustgui.cli.outputs import Output

# fmt: off
OUTPUTS = [
    Output("method-comparison", "Tests of slope 1 and intercept 0, and the bias at "
           "--decision-levels.", lambda f: diagnostics.compare_methods(f.fit)),
    Output("bland-altman", "The differences between two methods, and the limits of agreement.",
           lambda f: diagnostics.bland_altman(f.fit)),
    Output("bland-altman-percent", "The same, in percent.",
           lambda f: diagnostics.bland_altman(f.fit, percent=True)),
    Output("forward-search", "The forward search's paths, signal and outliers.",
           lambda f: diagnostics.forward_search(f.fit)),
]
