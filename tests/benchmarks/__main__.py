"""Runs the benchmarks named on the command line, or all. The exit status is 1 where a limit is missed."""

import os
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.benchmarks.measure import missed

modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
known = [path.stem for path in modules if "\ndef main(" in path.read_text(encoding="utf-8")]
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"There is no benchmark {', '.join(unknown)}; there are {', '.join(known)}.")

print(
    f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, {os.cpu_count()} cores"
)
with tempfile.TemporaryDirectory() as home:
    os.environ["TRIBRACH_HOME"] = home
    for name in sys.argv[1:] or [name for name in known if name != "long_runs"]:
        module = import_module(f"tests.benchmarks.{name}")
        print(f"\n{name}: {module.__doc__.splitlines()[0]}", flush=True)
        module.main()
if missed:
    sys.exit(f"\nMissed: {'; '.join(missed)}")
