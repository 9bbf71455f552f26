"""Asks the CPU for memory that a kernel will read soon, so that the waits for it overlap."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hgspark.sparse.compiler import lean_kernel

AHEAD = 8  # rounds of a loop


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Only a hint, so an index outside the array does no harm."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        pointer, number = cgutils.voidptr_t, cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        to_read, into_every_cache, is_data = number(0), number(3), number(1)
        address = builder.bitcast(builder.gep(data, [args[1]]), pointer)
        builder.call(function, [address, to_read, into_every_cache, is_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


@lean_kernel
def prefetch_rows(indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, at: int) -> None:
    """For a loop that reads the CSR row `rows[at]`: the rows that come a little later."""
    if at + 2 * AHEAD < len(rows):
        prefetch(indptr, rows[at + 2 * AHEAD])
        prefetch(indices, indptr[rows[at + AHEAD]])
