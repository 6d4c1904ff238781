"""Single numbers go to and from a model's machine code as one vector, since each argument is slow."""

import math
from collections.abc import Mapping

import numpy as np


def is_number(value: np.ndarray) -> bool:
    return value.ndim == 0 and value.dtype == np.float64


def arguments(weight: float, data: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    """The likelihood's weight and the data's numbers, and then each of the other data."""
    numbers = [weight, *filter(is_number, data.values())]
    return [np.array(numbers, float), *(value for value in data.values() if not is_number(value))]


def by_name(rows: np.ndarray, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, np.ndarray]:
    """From rows that hold one variable after another."""
    parts = np.split(rows, np.cumsum([math.prod(shape) for shape in shapes.values()])[:-1], axis=1)
    return {
        name: part.reshape(len(rows), *shape).copy()
        for (name, shape), part in zip(shapes.items(), parts, strict=True)
    }
