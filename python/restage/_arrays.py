"""Describes any array to the C interface, without a copy."""

import ctypes
from ctypes import c_int32, c_int64, c_uint8, c_uint16, c_uint64, c_void_p
from typing import Any

import numpy as np

# DLPack's kinds of memory that the host can read.
HOSTS = (1, 3, 11)


class Borrowed(ctypes.Structure):
    """restage_array"""

    _fields_ = [
        ("data", c_void_p),
        ("type", c_int32),
        ("on_device", c_int32),
        ("rank", c_int64),
        ("shape", c_int64 * 4),
        ("strides", c_int64 * 4),
    ]
    owner: object


class Tensor(ctypes.Structure):
    """DLTensor"""

    _fields_ = [
        ("data", c_void_p),
        ("device_type", c_int32),
        ("device_id", c_int32),
        ("rank", c_int32),
        ("code", c_uint8),
        ("bits", c_uint8),
        ("lanes", c_uint16),
        ("shape", ctypes.POINTER(c_int64)),
        ("strides", ctypes.POINTER(c_int64)),
        ("byte_offset", c_uint64),
    ]


capsule_pointer = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def is_on_device(array: Any) -> bool:
    return (
        not isinstance(array, np.ndarray)
        and hasattr(array, "__dlpack_device__")
        and array.__dlpack_device__()[0] not in HOSTS
    )


def borrow(name: str, array: Any, writes: bool = False) -> Borrowed:
    if isinstance(array, np.ndarray):
        if writes and not array.flags.writeable:
            raise ValueError(f"{name} is written to, but is read-only")
        owner, data, shape, size = array, array.ctypes.data, array.shape, array.itemsize
        is_real = array.dtype.kind == "f" and array.dtype.isnative
        if not array.flags.aligned:
            raise ValueError(f"{name} is not aligned for its type")
        strides = [stride // size for stride in array.strides]
    elif hasattr(array, "__dlpack__"):
        # The capsule is never consumed, so it releases the array when it goes.
        owner = array.__dlpack__()
        tensor = Tensor.from_address(capsule_pointer(owner, b"dltensor"))
        data, shape, size = (
            (tensor.data or 0) + tensor.byte_offset,
            tuple(tensor.shape[: tensor.rank]),
            tensor.bits // 8,
        )
        is_real = (tensor.code, tensor.lanes) == (2, 1)
        dense = [int(np.prod(shape[r + 1 :])) for r in range(len(shape))]
        strides = tensor.strides[: tensor.rank] if tensor.strides else dense
    else:
        raise TypeError(
            f"{name} must be a NumPy array or offer DLPack, but is a {type(array).__name__}"
        )
    if not is_real or size not in (4, 8):
        raise TypeError(f"{name} must hold float64 or float32")
    result = Borrowed(
        data, size == 4, is_on_device(array), len(shape), shape[:4], tuple(strides[:4])
    )
    result.owner = owner
    return result
