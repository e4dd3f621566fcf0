"""A pytest plugin that tries each mutant on the tests that could notice it.

The tests run once, to learn which lines each reaches and which mutants would make a difference to it. Then
each mutant is put into a fork of this warm process. One that acts while a class or function is being defined,
such as a default, is written to its file and tried by a new process.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import coverage
from _pytest.runner import runtestprotocol

from tests.mutation.mutants import Place, mutants_of
from tests.mutation.patching import LiveModule
from tests.mutation.probes import Probes

PATIENCE = 120
"""Seconds after which a mutant is taken to have hung the tests."""
HUNG, NOT_PUT_IN = "(hung)", "(not put in)"
CONSTANTS_BUDGET = 4
"""How many budgets a constant gets, as no probe tells which tests it bears on."""


def passes(item):
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


class Trials:
    """`record` maps each file and mutant to the test that caught it, or to a list of those that did not."""

    def __init__(self, paths, record_path, *, left_out, budget, resume):
        self.paths, self.record_path, self.budget, self.resume = paths, record_path, budget, resume
        self.left_out, self.finished = left_out, False
        self.record = self._read_record()
        self.items, self.seconds, self.catches = {}, {}, Counter()
        self.probes, self.differs = Probes(), defaultdict(set)

    def _read_record(self):
        return json.loads(self.record_path.read_text(encoding="utf-8")) if self.record_path.exists() else {}

    def pytest_runtestloop(self, session):
        self.config = session.config
        self.modules = {path: LiveModule(path) for path in self.paths}
        self.mutants = {
            path: mutants_of(path, module.source, self.left_out(path))
            for path, module in self.modules.items()
        }
        reached = self._survey(session.items)
        self.routes = defaultdict(int)
        """A digest of the lines that each test runs. Tests with the same one are much alike."""
        for path, lines in reached.items():
            for line, tests in lines.items():
                for test in tests:
                    self.routes[test] ^= hash((path, line))
        gc.freeze()  # a collection in a fork would copy every page
        for path in self.paths:
            self._try_file(path, reached[path])
            kept = self._read_record() | {path: self.record[path]}  # another run may have added to it
            self.record_path.write_text(json.dumps(kept, indent=1), encoding="utf-8")
        self.finished = True
        return True

    def _survey(self, items):
        """For each file and line, the tests that run it."""
        for path, module in self.modules.items():
            wanted = {
                (path, title): mutant.source
                for title, mutant in self.mutants[path].items()
                if mutant.place is Place.FUNCTION and not self._stands(path, title)
            }
            module.module._probe = self.probes
            module.take_code(self.probes.compiled(module.source, module.filename, wanted))
        tracer, upset = coverage.Coverage(data_file=None, config_file=False, include=self.paths), []
        tracer.start()
        for item in items:
            for module in self.modules.values():
                module.forget()  # or only the first test would reach a cached function
            tracer.switch_context(item.nodeid)
            self.probes.differing.clear()
            if self._timed(item):
                for key in self.probes.differing:
                    self.differs[key].add(item.nodeid)
            else:
                upset.append(item)
        for module in self.modules.values():
            module.take_code(module.compiled(module.source))
        for item in upset:  # by a probe, which works an expression out twice
            tracer.switch_context(item.nodeid)
            if self._timed(item):
                for key in self.probes.probed:
                    self.differs[key].add(item.nodeid)
            else:
                print(f"Left out, as it fails with no mutant: {item.nodeid}")
        tracer.stop()
        data = tracer.get_data()
        return {
            path: {
                line: {test for test in tests if test in self.items}
                for line, tests in data.contexts_by_lineno(module.filename).items()
            }
            for path, module in self.modules.items()
        }

    def _timed(self, item):
        started = time.process_time()
        if passed := self._catcher_among([item]) is None:
            self.items[item.nodeid], self.seconds[item.nodeid] = item, time.process_time() - started
        return passed

    def _catcher_among(self, items):
        # pytest numbers a new folder by listing all the old ones, which would grow to thousands.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            self.config._tmp_path_factory._basetemp = Path(folder).resolve()
            return next((item.nodeid for item in items if not passes(item)), None)

    def _stands(self, path, title):
        return self.resume and isinstance(self.record.get(path, {}).get(title), str)

    def _try_file(self, path, reached):
        module, earlier, outcomes = self.modules[path], self.record.get(path, {}), {}
        self.catches = Counter(outcome for outcome in earlier.values() if isinstance(outcome, str))
        for title, mutant in self.mutants[path].items():
            before = earlier.get(title, [])
            if self._stands(path, title):
                outcomes[title] = before
                continue
            tried, tests = before if self.resume else [], self._covering(mutant, module.source, reached)
            if (path, title) in self.probes.probed:
                tests &= self.differs[path, title]
            elif mutant.place is not Place.FUNCTION and tests <= set(tried):
                tests = set(self.items)  # a default acts also where no line names it
            budget = self.budget * (1 if mutant.place is Place.FUNCTION else CONSTANTS_BUDGET)
            tests = self._chosen(tests - set(tried), before, budget)
            catcher = self._tried(mutant, module, tests) if tests else None
            if catcher in self.items and not self.catches[catcher]:
                self._prove(catcher)
            self.catches[catcher] += 1
            outcomes[title] = catcher or [*tried, *tests]
        self.record[path] = outcomes
        caught = sum(isinstance(outcome, str) for outcome in outcomes.values())
        print(f"{path}: {caught} of {len(outcomes)} caught", flush=True)

    def _prove(self, test):
        """A test that fails for another reason, such as being run again, would seem to catch everything."""
        if self._in_a_fork(lambda: None, [test]):
            raise RuntimeError(f"{test} fails with no mutant when it is run again")

    def _covering(self, mutant, source, reached):
        if mutant.place is Place.FUNCTION:
            lines = [mutant.line] if reached.get(mutant.line) else mutant.statement
            return set().union(*(reached.get(number, ()) for number in lines))
        lines = source.splitlines()
        declared = lines[mutant.statement[0] - 1].split("=")[0].split(":")[0]
        names = [name.strip() for name in declared.split(",")]
        uses = [number for number, line in enumerate(lines, 1) if any(name in line for name in names)]
        if any(number not in mutant.statement and lines[number - 1][0].isupper() for number in uses):
            return set(self.items)  # another constant is made from it
        return set().union(*(reached.get(number, ()) for number in uses)) or set(self.items)

    def _chosen(self, tests, last_catcher, budget):
        """The likeliest to catch it, up to the budget: those that caught others, then the most varied."""
        rank, seen = {}, Counter()
        for test in sorted(tests, key=lambda test: (self.seconds[test], test)):
            kind = (test.partition("[")[0], self.routes[test])
            seen[kind] += 1
            cost = seen[kind] ** 2 * (self.seconds[test] + 0.1) / (1 + 10 * self.catches[test])
            rank[test] = (test != last_catcher, cost)
        chosen, spent = [], 0.0
        for test in sorted(rank, key=rank.get):
            if spent < budget:
                chosen.append(test)
                spent += self.seconds[test]
        return chosen

    def _tried(self, mutant, module, tests):
        catcher = NOT_PUT_IN
        if mutant.place is Place.FUNCTION:
            catcher = self._in_a_fork(lambda: module.take_code(module.compiled(mutant.source)), tests)
        elif mutant.place is Place.CONSTANT:
            catcher = self._in_a_fork(lambda: module.take_constant(mutant.source, mutant.line), tests)
        return _in_a_new_process(mutant, module.source, tests) if catcher == NOT_PUT_IN else catcher

    def _in_a_fork(self, change, tests):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                signal.alarm(PATIENCE)
                change()
                catcher = self._catcher_among(self.items[test] for test in tests)
                os.write(writing, f"{catcher or ''}\n".encode())
            finally:
                os._exit(0)
        os.close(writing)
        with os.fdopen(reading, encoding="utf-8") as pipe:
            answer = pipe.readline()
        status = os.waitpid(child, 0)[1]
        if answer:
            return answer.strip() or None
        return HUNG if os.WIFSIGNALED(status) else NOT_PUT_IN


def _in_a_new_process(mutant, source, tests):
    command = [sys.executable, "-m", "pytest", "-qx", "-rfE", "--tb=no", "--assert=plain", *tests]
    _rewrite(mutant.path, mutant.source)
    try:
        ran = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    except subprocess.TimeoutExpired:
        return HUNG
    finally:
        _rewrite(mutant.path, source)
    return next((test for test in tests if f"FAILED {test}" in ran.stdout), None)


def _rewrite(path, source):
    Path(path).write_text(source, encoding="utf-8")
    for compiled in Path(path).parent.glob(f"__pycache__/{Path(path).stem}.*"):
        compiled.unlink()
