"""A value table saved by `numpy.save`."""

import io
import math
import warnings
from tokenize import TokenError

import numpy as np

from ipcheck.model.box import Box
from ipcheck.support.arrays import Array, box_points
from ipcheck.support.errors import InputError, LimitError

MAX_COORDINATES = 250 * 10**6

_DAMAGED = "this is not a whole .npy file; save the array again with numpy.save"


def parse_npy_table(content: bytes, box: Box) -> tuple[Array, Array]:
    # The header is checked before anything is allocated, as it may claim any size.
    stream = io.BytesIO(content)
    shape, is_fortran, dtype = _header(stream)
    if dtype.kind not in "iuf":
        raise InputError(f"the array holds {dtype.name}, not numbers; save it as int64 or float64")
    if len(shape) != len(box.rows) or not all(
        0 < a <= b for a, b in zip(shape, box.shape, strict=True)
    ):
        raise InputError(
            f"the array has shape {shape}; but {box.shape_text}; save one of that shape, "
            "or a smaller box with as many axes and at least one cell"
        )
    cells = math.prod(shape)
    if len(content) - stream.tell() != cells * dtype.itemsize:
        raise InputError(_DAMAGED)
    if cells * len(box.rows) > MAX_COORDINATES:
        raise LimitError(
            f"the array has {cells:,} cells of {len(box.rows)} coordinates, over the size limit of "
            f"{MAX_COORDINATES:,} coordinates; save a smaller box"
        )
    stored = np.frombuffer(content, dtype, offset=stream.tell())
    table = stored.reshape(shape, order="F" if is_fortran else "C")
    values = table.astype(dtype.newbyteorder("="), order="C").ravel()
    return box_points(length - 1 for length in shape) + box.corners[0], values


def _header(stream: io.BytesIO) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    npy = np.lib.format
    try:
        # NumPy evaluates the header as a Python literal, which warns about some damage.
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy.read_magic(stream)
            return (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)
    except (ValueError, TypeError, LookupError, SyntaxError, RecursionError, TokenError):
        raise InputError(_DAMAGED) from None
