"""Trees whose coordinates put them far from all the others."""

import numpy as np

from ..arrays import Flags, norm
from ..stand.table import MAX_EXTENT_M
from .positions import Positions, local_metres
from .sheet import Sheet

# A stray is this many times as far from the middle as any other tree, and at least this far.
_TIMES_AS_FAR, _LEAST_M = 10.0, 200.0
# So many distant places are another site, which the user may want.
_MOST_LOST_PLACES = 50
STRAY = "a stray coordinate"


def leave_out_strays(sheet: Sheet, positions: Positions, rows: Flags) -> None:
    """Name the few rows that are far from the rest, and leave out any that no stand reaches."""
    placed = np.flatnonzero(rows & np.isfinite(positions.xy).all(axis=1))
    if sheet.table.ours or len(placed) < 3:
        return
    metres = local_metres(positions.xy[placed], positions.crs)
    distance = norm(metres)
    most_strays = min(max(3, len(placed) // 20), len(placed) // 3)
    reach = np.partition(distance, -most_strays - 1)[-most_strays - 1]
    far = distance > max(_TIMES_AS_FAR * reach, _LEAST_M)
    lost = far & (distance > MAX_EXTENT_M)
    lost &= len(np.unique(metres[lost], axis=0)) <= _MOST_LOST_PLACES
    is_lost = np.zeros(len(rows), dtype=bool)
    is_lost[placed[lost]] = True
    sheet.leave_out(is_lost, STRAY)
    rest_m = distance[~far].max()
    far &= ~lost & (distance > 3 * rest_m)
    if np.ptp(metres[~lost], axis=0).max() > MAX_EXTENT_M:
        far = ~lost & (distance > min(distance[~lost].max() / 2, MAX_EXTENT_M / 2))
    for strays, remedy in (
        (lost, "are left out. Correct their coordinates"),
        (far, "widen the stand. Correct them, or choose a part with --window ('stand.window')"),
    ):
        if strays.any():
            first = int(strays.argmax())
            sheet.notes.append(
                f"{sheet.table.row_word} {sheet.table.lines[placed[first]]} is "
                f"{distance[first] / 1000:,.1f} km from the middle of the trees. Such rows "
                f"({strays.sum():,}) {remedy}."
            )
