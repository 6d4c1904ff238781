"""Where the built-in model files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries models/ inside the package; a checkout keeps it at the top.
MODELS = _PACKAGE / "_models" if (_PACKAGE / "_models").is_dir() else _PACKAGE.parent / "models"
