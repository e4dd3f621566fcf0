"""How many observations of a network file may be correlated: docs/methods/adjustment.md."""

import numpy as np
import pytest

from device.model.errors import InputError
from drivers.files.gama.values import covariances
from drivers.files.xml_tree import Element


def blocks_of(*chains):
    """The sizes of the blocks in a matrix whose rows are tied together in chains of these lengths."""
    size = sum(chains)
    band = " 0 ".join(" 1 ".join(["4"] * length) for length in chains)
    element = Element("cov-mat", 1, {"dim": str(size), "band": "1"}, band)
    return [len(block) for _, block in covariances(element, size)]


def test_3000_rows_may_be_tied_together(monkeypatch):
    monkeypatch.setattr(np.linalg, "cholesky", lambda block: block)  # which would take a second
    assert blocks_of(3000, 2) == [3000, 2]
    with pytest.raises(InputError, match="3000"):
        blocks_of(3001)
