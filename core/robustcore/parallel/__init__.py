"""Independent fits on every core, with the results that one core would give."""

from robustcore.parallel.mapping import Packing, as_finished, map_in_order
from robustcore.parallel.pool import CORES_VARIABLE, core_count

__all__ = ["CORES_VARIABLE", "Packing", "as_finished", "core_count", "map_in_order"]
