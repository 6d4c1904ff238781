"""Figures as images that can stand inside an HTML file."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image as Pillow

type Size = Literal["wide", "half", "small"]

# In inches: width and height, then the left, bottom, right and top margins. Fixed margins line the
# figures up, and spare the second drawing that a layout engine needs.
_LAYOUTS = {
    "wide": (8.6, 2.7, 0.8, 0.5, 0.12, 0.26),
    "half": (4.2, 3.0, 0.8, 0.5, 0.15, 0.26),
    "small": (2.1, 1.55, 0.14, 0.48, 0.14, 0.24),
}
_DPI = 170
_LOCK = threading.Lock()  # Matplotlib's settings and font caches are shared between threads


class Image(NamedTuple):
    source: str  # a data URI
    size: Size
    width: int
    height: int


def image(size: Size, draw: Callable[..., Any], *arguments: Any, **options: Any) -> Image:
    """``draw(*arguments, ax=..., **options)`` as a PNG that the user's own settings do not affect."""
    width, height, left, bottom, right, top = _LAYOUTS[size]
    with _LOCK, matplotlib.style.context(["default", {"font.size": 9.5}]), warnings.catch_warnings():
        # A unit in a script that the font lacks is still legible in the text around the figure.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure((width, height), _DPI)
        box = left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height
        draw(*arguments, ax=figure.add_axes(box), **options)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        pixels = Pillow.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    pixels.save(file, "png")
    return Image(f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}", size, *pixels.size)
