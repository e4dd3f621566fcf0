"""Where the checkout and the reference data lie. Tests reach the data through the `shared` fixture."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
