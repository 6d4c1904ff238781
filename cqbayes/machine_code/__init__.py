"""Machine code, kept between runs. Every use of a private part of Numba or PyTensor is in this package."""
