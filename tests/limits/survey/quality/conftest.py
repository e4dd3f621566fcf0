import pytest

from device.adjust.solver import AdjustmentError
from device.survey.network import observations


@pytest.fixture
def no_convergence(monkeypatch):
    """No adjustment converges, though each can still take one linear step."""
    adjust = observations.adjust_network

    def one_step_only(network, *, iterate=True, **_):
        if iterate:
            raise AdjustmentError("no convergence")
        return adjust(network, iterate=False)

    monkeypatch.setattr(observations, "adjust_network", one_step_only)
