"""The report of a job of 10,000 shots, against `check` on the same job."""

import tempfile
from pathlib import Path

from tests.benchmarks.day import day, loop
from tests.benchmarks.measure import TRIBRACH, figure, seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        script, out, scenario = Path(folder, "day.crew"), Path(folder, "day.html"), loop(100, 98)
        script.write_text("\n".join(day(scenario, scenario.world(), 100, 98)), encoding="utf-8")
        checking = seconds([*TRIBRACH, "check", script], repeats=2)
        reporting = seconds([*TRIBRACH, "report", script, out, "--force"], repeats=2)
        figure("report", reporting, "s")
        figure("report over check", reporting / checking, "times")
        figure("its file", out.stat().st_size / 1e6, "MB")
