"""What a GNSS epoch must meet: the gate of docs/reference/receivers.md."""

import pytest

CASES = {
    "fix": ("", {"fix": "fixed"}, {"fix": "float"}),
    "float": ("gate fix=float", {"fix": "float"}, {"fix": "dgps"}),
    "dgps": ("gate fix=dgps", {"fix": "dgps"}, {"fix": "single"}),
    "a better fix": ("gate fix=single", {"fix": "fixed"}, {"fix": "none"}),
    "dead reckoning": ("gate fix=single", {"fix": "single"}, {"fix": "reckoned"}),
    "manual": ("gate fix=single", {"fix": "single"}, {"fix": "manual"}),
    "simulated": ("gate fix=single", {"fix": "single"}, {"fix": "simulated"}),
    "2D": ("", {"dimensions": 3}, {"dimensions": 2}),
    "separation": ("", {"separation": 0}, {"separation": ""}),
    "age": ("", {"age": 10}, {"age": 10.1}),
    "own age": ("gate age=3", {"age": 3}, {"age": 3.1}),
    "no age": ("", {"age": ""}, {"age": 11}),
    "age without corrections": ("gate fix=single", {"fix": "single", "age": 99}, {"fix": "dgps", "age": 99}),
    "satellites": ("", {"satellites": "06"}, {"satellites": "05"}),
    "own satellites": ("gate satellites=9", {"satellites": "09"}, {"satellites": "08"}),
    "no satellites": ("", {}, {"satellites": ""}),
    "pdop": ("", {"pdop": 3}, {"pdop": 3.01}),
    "own pdop": ("gate pdop=2", {"pdop": 2}, {"pdop": 2.01}),
    "pdop as twice hdop": ("", {"pdop": None, "hdop": 1.5}, {"pdop": None, "hdop": 1.51}),
    "no dop": ("", {"pdop": None}, {"pdop": None, "hdop": ""}),
    # √(0.03² + 0.04²) = 0.05
    "east": ("", {"sigmas": (0.0299, 0.04, 0.02)}, {"sigmas": (0.0301, 0.04, 0.02)}),
    "north": ("", {"sigmas": (0.03, 0.0399, 0.02)}, {"sigmas": (0.03, 0.0401, 0.02)}),
    "height": ("", {"sigmas": (0.01, 0.01, 0.1)}, {"sigmas": (0.01, 0.01, 0.1001)}),
    "own sigma": ("gate sigma=0.02", {"sigmas": (0.01, 0.01, 0.04)}, {"sigmas": (0.01, 0.01, 0.0401)}),
}


@pytest.mark.parametrize(("gate", "inside", "outside"), CASES.values(), ids=CASES)
def test_each_limit(rover, gate, inside, outside):
    rover.do(gate)
    rover.epochs(2, **inside)
    assert rover.gate == "pass"
    rover.epochs(2, **outside)
    assert rover.gate == "fail"


# Without GST, east and north each get the usual sigma, times HDOP above 1: so the plan has √2 times that.
@pytest.mark.parametrize(
    ("fix", "hdop", "plan"),
    [
        ("fixed", 0.7, 0.014142),
        ("fixed", "", 0.014142),
        ("fixed", 1.4, 0.019799),
        ("float", 1, 0.42426),
        ("dgps", 1, 0.84853),
        ("single", 1, 2.8284),
    ],
)
def test_the_usual_sigma_of_each_fix(rover, fix, hdop, plan):
    for share, verdict in ((1.005, "pass"), (0.995, "fail")):
        rover.do(f"gate fix=single sigma={share * plan}")
        rover.epochs(2, fix=fix, hdop=hdop, sigmas=None)
        assert rover.gate == verdict


@pytest.mark.parametrize(("interval", "silence"), [(1, 3), (2, 6), (0.2, 1)])
def test_a_receiver_is_stale_after_three_epochs_or_one_second(rover, interval, silence):
    rover.epochs(4, interval)
    rover.wait(silence - 0.01)
    assert rover.gate == "pass"
    rover.wait(0.02)
    assert rover.gate == "fail"
