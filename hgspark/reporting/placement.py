"""Keeps the markers and labels of a drawing off each other. All lengths are in points."""

from __future__ import annotations

import numpy as np

_GAP = 1.5
_ROUNDS = 200
# Where a label may lie from its marker, best first: below, above, beside, then at the corners.
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_DISTANCES = (0, *range(8, 200, 8))


def parted(centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """The centres of discs, pushed apart until no two overlap."""
    wanted = radii[:, None] + radii + _GAP
    np.fill_diagonal(wanted, 0)
    for _ in range(_ROUNDS):
        offsets = centres[:, None] - centres
        apart = np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
        overlap = np.maximum(wanted - apart, 0)
        if overlap.max() < _GAP / 2:
            break
        centres = centres + (offsets * (overlap / apart / 2)[..., None]).sum(axis=1)
    return centres


def label_centres(
    markers: np.ndarray, radii: np.ndarray, sizes: np.ndarray, page: np.ndarray
) -> np.ndarray:
    """The nearest free place on the page for each label, whose width and height are in `sizes`.

    Label i belongs to marker i, and the first labels choose first. Further markers have none.
    """
    centres, halves = markers, np.column_stack([radii, radii])
    for marker, radius, half in zip(markers, radii, sizes / 2, strict=False):
        places = np.vstack([marker + _SIDES * (radius + half + _GAP + x) for x in _DISTANCES])
        overlaps = np.maximum(half + halves + _GAP / 2 - np.abs(places[:, None] - centres), 0)
        covered = overlaps.prod(axis=2).sum(axis=1)
        covered[((places < half) | (places > page - half)).any(axis=1)] = np.inf
        centres, halves = np.vstack([centres, places[covered.argmin()]]), np.vstack([halves, half])
    return centres[len(markers) :]
