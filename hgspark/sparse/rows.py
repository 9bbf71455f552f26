"""Sorts the rows of a sparse matrix, and intersects rows that are sorted."""

from __future__ import annotations

import numpy as np

from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR

_SHORT_ROW = 32


@kernel
def sort_rows(links: CSR) -> None:
    """Put each row's columns in ascending order, in place. It must have no `data`."""
    indices = links.indices
    for row in range(len(links.indptr) - 1):
        start, stop = links.indptr[row], links.indptr[row + 1]
        if stop - start > _SHORT_ROW:
            indices[start:stop].sort()
            continue
        for link in range(start + 1, stop):  # an insertion sort
            column, place = indices[link], link
            while place > start and indices[place - 1] > column:
                indices[place], place = indices[place - 1], place - 1
            indices[place] = column


@kernel
def rows_intersect(links: CSR, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether each pair of rows has a member in common."""
    found = np.zeros(len(one), np.bool_)
    for pair in range(len(one)):
        link = links.indptr[one[pair]]
        while link < links.indptr[one[pair] + 1] and not found[pair]:
            found[pair] = _holds(links, other[pair], links.indices[link])
            link += 1
    return found


def shared_members(groups: CSR, rows: CSR) -> CSR:
    """For each group of rows, the members that all of them have."""
    indptr, indices = _shared_members(groups, rows)
    return rows._replace(indptr=indptr, indices=indices)


@kernel
def _shared_members(groups: CSR, rows: CSR) -> tuple[np.ndarray, np.ndarray]:
    indptr, shared = np.zeros(len(groups.indptr), np.int64), []
    for group in range(len(indptr) - 1):
        held = groups.indices[groups.indptr[group] : groups.indptr[group + 1]]
        shortest = held[0]
        for row in held:
            if (
                rows.indptr[row + 1] - rows.indptr[row]
                < rows.indptr[shortest + 1] - rows.indptr[shortest]
            ):
                shortest = row
        for member in rows.indices[rows.indptr[shortest] : rows.indptr[shortest + 1]]:
            checked = 0
            while checked < len(held) and _holds(rows, held[checked], member):
                checked += 1
            if checked == len(held):
                shared.append(member)
        indptr[group + 1] = len(shared)
    return indptr, np.array(shared, np.int32)


@kernel
def _holds(links: CSR, row: int, member: int) -> bool:
    low, high = links.indptr[row], links.indptr[row + 1]
    while low < high:
        middle = (low + high) >> 1
        if links.indices[middle] == member:
            return True
        low, high = (middle + 1, high) if links.indices[middle] < member else (low, middle)
    return False
