import pytest

from device.adjust import dissection, solver


@pytest.fixture(params=["dense", "sparse"])
def path(request, monkeypatch):
    """Run a test on both factorisations, the sparse one with tiny fronts."""
    if request.param == "sparse":
        monkeypatch.setattr(solver, "DENSE_UNKNOWNS", 0)
        monkeypatch.setattr(dissection, "LEAF_UNKNOWNS", 5)
