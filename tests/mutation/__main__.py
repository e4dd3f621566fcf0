"""Mutate the code that decides verdicts, in a scratch copy, and list what no test notices."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PARTS = ("device", "drivers", "simulator", "tui", "firmware_profiles", "tests")
SURVEY_TESTS = (
    "tests/limits/survey",
    "tests/device/survey/verdicts",
    "tests/device/survey/traverse",
    "tests/device/survey/levelling",
    "tests/device/survey/reduction",
    "tests/device/survey/georeference/test_occupations.py",
    "tests/device/survey/georeference/test_periods.py",
    "tests/device/survey/georeference/test_shifts.py",
    "tests/device/survey/georeference/test_repeats.py",
    "tests/device/survey/georeference/test_occupied_points.py",
    "tests/device/survey/test_assessor.py",
    "tests/tui/cli/test_check.py",
    "tests/drivers/files/fieldbooks/test_misreads.py",
)
AREAS = {
    "gate": (
        ("device/gnss/gate.py", "device/gnss/occupation.py"),
        (
            "tests/limits/gnss/test_gate*.py",
            "tests/limits/gnss/test_occupation*.py",
            "tests/device/gnss/test_live.py",
            "tests/simulator/test_replay.py",
        ),
    ),
    "stake": (
        ("device/survey/stake*.py",),
        (
            "tests/limits/survey/test_stake*.py",
            "tests/drivers/files/designs/test_landxml.py",
            "tests/limits/test_designs.py",
            "tests/device/survey/test_stake*.py",
        ),
    ),
    "tolerance": (
        ("device/model/standards.py", "device/survey/traverse/tolerances.py"),
        (
            "tests/limits/survey/test_closures.py",
            "tests/limits/survey/test_significance.py",
            "tests/limits/survey/test_tolerance_classes.py",
            "tests/limits/survey/test_gravity.py",
            "tests/limits/gnss/test_gate.py",
            "tests/device/survey/traverse",
        ),
    ),
    "verdict": (
        (
            "device/model/verdict.py",
            "device/model/purposes.py",
            "device/model/error_model.py",
            "device/survey/verdicts/*.py",
            "device/survey/quality/*.py",
            "device/survey/network/plumb_sights.py",
        ),
        SURVEY_TESTS,
    ),
}
ONLY_WORDS = ("__init__.py", "advice.py", "headline.py")


def found(patterns):
    return [path.relative_to(ROOT).as_posix() for pattern in patterns for path in sorted(ROOT.glob(pattern))]


def sources_of(area, options):
    paths = [path for path in found(AREAS[area][0]) if Path(path).name not in ONLY_WORDS]
    return [path for path in paths if re.search(options.only, path)]


def accounted_for():
    """For each source file, the titles of its survivors by kind."""
    known = defaultdict(lambda: defaultdict(list))
    for listing in sorted(Path(__file__).with_name("survivors").glob("*.toml")):
        for path, kinds in tomllib.loads(listing.read_text(encoding="utf-8")).items():
            for kind, titles in kinds.items():
                known[path][kind] += titles
    return known


def try_area(area, options):
    """In the scratch copy, which is the working folder."""
    import pytest

    from tests.mutation.trials import Trials

    known = accounted_for()
    trials = Trials(
        sources_of(area, options),
        options.record,
        left_out=lambda path: known[path]["left_out"],
        budget=options.budget,
        resume=options.resume,
    )
    quiet = ["-qq", "--tb=no", "--assert=plain", "--capture=sys", "-p", "no:cacheprovider"]
    pytest.main([*quiet, *found(options.tests or AREAS[area][1])], plugins=[trials])
    return 0 if trials.finished else 2


def report(options):
    """Print the score and the survivors that are not accounted for; 1 if there are any."""
    record = json.loads(options.record.read_text(encoding="utf-8"))
    known = accounted_for()
    unexplained = 0
    for area in options.areas:
        tally = Counter()
        for path in sources_of(area, options):
            kinds = {title: kind for kind, titles in known[path].items() for title in titles}
            for title, outcome in record.get(path, {}).items():
                kind = "caught" if isinstance(outcome, str) else kinds.get(title, "unexplained")
                tally[kind] += 1
                if kind == "unexplained":
                    print(f"{path}: {title}" + ("" if outcome else "  (it makes no difference in any test)"))
        figures = ", ".join(f"{count} {kind}" for kind, count in tally.most_common())
        print(f"== {area}: {tally.total()} mutants: {figures}")
        unexplained += tally["unexplained"]
    return int(unexplained > 0)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("areas", nargs="*", metavar="AREA", help=f"of {', '.join(AREAS)}; default all")
    parser.add_argument("--only", default="", metavar="PATTERN", help="only the files whose path matches")
    parser.add_argument("--budget", type=float, default=3.0, help="seconds of tests for one mutant")
    parser.add_argument(
        "--record", type=Path, default=ROOT / ".mutation.json", help="where outcomes are kept"
    )
    parser.add_argument("--resume", action="store_true", help="try only survivors, on tests not yet tried")
    parser.add_argument("--tests", nargs="+", metavar="PATH", help="these in place of the area's own")
    parser.add_argument("--report", action="store_true", help="print the record, and try nothing")
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    options = parser.parse_args()
    options.areas = options.areas or list(AREAS)
    if unknown := set(options.areas) - set(AREAS):
        parser.error(f"there is no area {', '.join(sorted(unknown))}")
    if missing := [pattern for pattern in options.tests or () if not found([pattern])]:
        parser.error(f"--tests takes files and folders, and there is no {', '.join(missing)}")
    if options.inside:
        return try_area(options.inside, options)
    if not options.report:
        if not hasattr(os, "fork"):
            parser.error("mutation testing needs Linux or macOS")
        with tempfile.TemporaryDirectory() as scratch:
            for part in PARTS:
                shutil.copytree(
                    ROOT / part, Path(scratch, part), ignore=shutil.ignore_patterns("__pycache__")
                )
            shutil.copy(ROOT / "pyproject.toml", scratch)
            for area in (area for area in options.areas if sources_of(area, options)):
                own = ["--inside", area, "--record", str(options.record.resolve())]
                if subprocess.call(
                    [sys.executable, "-m", "tests.mutation", *sys.argv[1:], *own], cwd=scratch
                ):
                    return 2
    return report(options)


if __name__ == "__main__":
    sys.exit(main())
