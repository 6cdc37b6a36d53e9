"""What unknowns and derived quantities add to the exported rows and the methods paragraph."""

from collections.abc import Mapping

import numpy as np

from robustcore import Fit
from robustcore.answers.calibration import calibrate
from robustcore.answers.unknowns import has_unknowns, rows_read
from robustgui.solving.result import Result

__all__ = ["answer_sentences", "count_unknown_rows", "fits_by_group", "unknown_columns"]


def fits_by_group(result: Result) -> Mapping[str, Fit]:
    """Every group's fit; or the only fit, with no label."""
    return {"": result.fit} if result.groups is None else result.groups.fits


def count_unknown_rows(result: Result) -> int:
    """How many rows lack x because it is to be read off the curve."""
    return sum(len(rows_read(fit)) for fit in fits_by_group(result).values())


def unknown_columns(result: Result) -> dict[str, np.ndarray]:
    """Columns over all the rows, in which each unknown's row has its sample's x and limits."""
    size, columns = len(result.analysis.data), dict[str, np.ndarray]()
    for fit in (fit for fit in fits_by_group(result).values() if len(rows_read(fit))):
        read = calibrate(fit)
        table, positions = read.to_frame(), np.concatenate(read.rows).astype(int) - 1
        for part in ("estimate", "lower", "upper", "remark"):
            values = table[part].to_numpy()
            empty = np.full(size, None, values.dtype)
            column = columns.setdefault(f"{read.x_name}_{part}", empty)
            column[positions] = values.repeat([len(rows) for rows in read.rows])
    return columns


def answer_sentences(result: Result) -> list[str]:
    """How the quantities and unknowns that were asked for were found."""
    options, sentences = result.analysis.options, []
    if options.quantities:
        sentences.append(
            f"Derived quantities ({'; '.join(options.quantities)}) were given standard errors by "
            "the delta method."
        )
    if has_unknowns(options):
        sentences.append(
            "Unknowns were read off the fitted curve, with any replicates averaged, and their "
            "limits found by inverting its prediction band."
        )
    return sentences
