"""Records that kernels work on: declared once as classes, from which the dtype follows.

    class Ring(Record):
        mv: np.ndarray = array("f4", 1024, 8)
        count: int

A kernel sees the memory itself, as a numba record. Python sees it through an instance.
"""

from typing import Annotated, Any, ClassVar, Self, get_args

import numpy as np

Float32 = Annotated[float, "f4"]

_SCALARS = {int: "i8", float: "f8", bool: "?"}
_ALIGNMENT = 32  # bytes in eight float32 lanes


class Record:
    """A new one is zeroed. Its arrays are aligned for SIMD."""

    fields: ClassVar[list[tuple[str, np.dtype]]]
    dtype: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        cls.fields, offsets, end = [], [], 0
        for name, annotation in cls.__annotations__.items():
            element, shape = cls.__dict__.get(name, (annotation, ()))
            kind = np.dtype((_dtype_of(element), shape))
            cls.fields.append((name, kind))
            offsets.append(
                _round_up(end, _ALIGNMENT if kind.kind == "V" else min(kind.itemsize, 8))
            )
            end = offsets[-1] + kind.itemsize
            setattr(cls, name, _Part(name, element) if kind.kind == "V" else _scalar(name))
        names, kinds = zip(*cls.fields, strict=True)
        size = _round_up(end, _ALIGNMENT)
        cls.dtype = np.dtype(
            {"names": names, "formats": kinds, "offsets": offsets, "itemsize": size}
        )

    def __init__(self, storage: np.ndarray | None = None) -> None:
        if storage is None:
            room = np.zeros(self.dtype.itemsize + _ALIGNMENT, np.uint8)
            storage = np.ndarray((), self.dtype, room, -room.ctypes.data % _ALIGNMENT)
        self.storage: np.ndarray = storage  # an array without dimensions

    @classmethod
    def over(cls, table: np.ndarray) -> list[Self]:
        """The rows of an array that has these fields."""
        return [cls(table[row, ...]) for row in range(len(table))]


def array(element: str | type[Record], *shape: int) -> Any:
    """Declares a field that holds many numbers, or many records."""
    return element, shape


class _Part:
    """An array or a record within a record. The view is made once, as that takes a microsecond."""

    def __init__(self, name: str, element: Any) -> None:
        self._name, self._element = name, element

    def __get__(self, owner: Record | None, _type: type) -> Any:
        if owner is None:
            return self
        view: Any = owner.storage[self._name]
        if not isinstance(self._element, str):
            view = self._element.over(view) if view.ndim else self._element(view)
        owner.__dict__[self._name] = view
        return view


def _scalar(name: str) -> property:
    return property(
        lambda owner: owner.storage[name][()],
        lambda owner, value: owner.storage.__setitem__(name, value),
    )


def _dtype_of(element: Any) -> Any:
    if isinstance(element, type):
        return element.dtype if issubclass(element, Record) else _SCALARS[element]
    return element if isinstance(element, str) else get_args(element)[1]


def _round_up(value: int, step: int) -> int:
    return -(-value // step) * step
