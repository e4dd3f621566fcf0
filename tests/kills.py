"""Kills live work at random moments, carries the job away and back, and counts what it has lost."""

import json
import multiprocessing
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from device.job.journal import Journal
from device.job.leftover_logs import log_of
from device.job.recovery import recover
from drivers.profiles import load_catalogue
from simulator.field.scenario import load_scenario
from simulator.replay import verify
from simulator.rig import Rig
from tui.cli import main

KILLS_TO_A_JOB = 5
FAULTS = ("lost", "stored twice", "replayed differently", "ended by itself", "left in several files")
_PATIENCE_SECONDS = 120


def _tribrach(arguments, output):
    """The whole command, in a process of its own."""
    with output.open("w", encoding="utf-8") as sys.stdout, output.with_suffix(".err").open("w") as sys.stderr:
        sys.argv[1:] = arguments
        main.main()


def _processes():
    """Where the system allows, each run is a fork of a process that has done the imports and nothing else."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "tui.cli.field", "drivers.total_stations.geocom"])
    return context


def _wait_for(condition, process):
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while not condition() and process.is_alive():
        assert time.monotonic() < give_up, "the run hangs"
        time.sleep(0.002)


def _shots_in(job):
    with Journal(job, tell=lambda notice: None) as journal:
        return [(shot.id, shot.target) for shot in journal.ledger().book.shots]


def _copy(job, folder, *, with_log):
    """As a file manager would, over whatever is there."""
    for path in (job, log_of(job)) if with_log else (job,):
        if path.exists():
            shutil.copy(path, folder)
    return Path(folder, job.name)


class Crew:
    """Works one job after another against the simulator. `tally` says what became of its shots."""

    def __init__(self, rig, seed):
        self._options = [
            word for line in rig.lines for word in f"--{line.removeprefix('connect ')}".split("=")
        ]
        self._chance = random.Random(seed)
        self._processes = _processes()
        self._runs = 0
        self.tally = Counter()

    def _run(self, job, stop):
        """The number and name of every shot that was acknowledged. `stop` ends the process."""
        self._runs += 1
        names = [f"R{self._runs}-{number}" for number in range(500)]
        script, output = job.with_name("day.crew"), job.with_name("answers.json")
        script.write_text("\n".join([f"setup S{self._runs} hi=1.5", *(f"shot {name}" for name in names)]))
        output.write_bytes(b"")
        arguments = ["field", str(job), *self._options, "--script", str(script), "--json"]
        process = self._processes.Process(target=_tribrach, args=(arguments, output))
        process.start()
        try:
            stop(process, output)
            process.join(_PATIENCE_SECONDS)
        finally:
            process.kill()
        answers = [json.loads(line) for line in output.read_bytes().split(b"\n")[:-1]]
        shots = {(answer["shot"], names[answer["line"] - 2]) for answer in answers if "shot" in answer}
        self.tally["acknowledged"] += len(shots)
        return shots

    def _let_it_work(self, process, output):
        answers = self._chance.randint(2, 6)
        _wait_for(lambda: output.read_bytes().count(b"\n") >= answers, process)
        time.sleep(self._chance.uniform(0, 0.02))
        self.tally["ended by itself"] += not process.is_alive()

    def _killed_at_work(self, job):
        def stop(process, output):
            self._let_it_work(process, output)
            process.kill()

        return self._run(job, stop)

    def _killed_while_opening(self, job):
        """While it makes the job, or takes up the log that the last kill left."""
        lock = job.with_suffix(".trb.lock")
        lock.unlink(missing_ok=True)

        def stop(process, output):
            _wait_for(lock.exists, process)
            time.sleep(self._chance.uniform(0, 0.03))
            process.kill()

        self.tally["kills while opening"] += 1
        return self._run(job, stop)

    def _closed(self, job):
        def stop(process, output):
            self._let_it_work(process, output)
            process.terminate()

        shots = self._run(job, stop)
        beside = {path.suffix for path in job.parent.glob(f"{job.name}?*")}
        # A kill may come before a stale log is set aside, and that log then travels with the copy.
        self.tally["stale logs that travelled"] += ".stale" in beside
        self.tally["left in several files"] += bool(beside - {".stale"})
        return shots

    def _carried_away_and_back(self, job):
        """The job is worked on and closed elsewhere, and its file comes back beside the log of the kill.

        Returns the shots of that work, and those that the job can no longer hold, since they never left.
        """
        with_log = self._chance.random() < 0.5
        before = set(self._stored(job))
        with tempfile.TemporaryDirectory(dir=job.parent) as elsewhere:
            copy = _copy(job, elsewhere, with_log=with_log)
            left_behind = set() if with_log else before - set(self._stored(copy))
            shots = self._closed(copy)
            _copy(copy, job.parent, with_log=False)
        self.tally["copies brought back"] += 1
        return shots, left_behind

    def _stored(self, job):
        """Read from a copy, so that the next run finds the files as the kill left them."""
        with tempfile.TemporaryDirectory(dir=job.parent) as aside:
            return _shots_in(_copy(job, aside, with_log=True)) if job.exists() else []

    def _recovered(self, job):
        """The shots in the logs that were set aside."""
        shots = set()
        for log in job.parent.glob(f"{job.name}-wal.stale*"):
            recover(log, new := job.with_name(f"from{log.suffix}.trb"))
            shots.update(target for _, target in _shots_in(new))
        return shots

    def work_a_job(self, job, kills, carry_chance):
        """The job is resumed after each kill, and replayed at the end."""
        acknowledged, only_in_logs, lost = set(), set(), set()
        for _ in range(kills):
            opening = self._chance.random() < 0.1
            acknowledged |= self._killed_while_opening(job) if opening else self._killed_at_work(job)
            self.tally["kills"] += 1
            lost |= acknowledged - set(self._stored(job))
            if job.exists() and self._chance.random() < carry_chance:
                shots, left_behind = self._carried_away_and_back(job)
                only_in_logs |= acknowledged & left_behind
                acknowledged = (acknowledged - left_behind) | shots
        if not job.exists():
            return
        stored = _shots_in(job)
        with Journal(job) as journal:
            self.tally["replayed differently"] += verify(journal).difference is not None
        recovered = self._recovered(job) if only_in_logs else set()
        self.tally["lost"] += len(lost | (acknowledged - set(stored)))
        self.tally["lost"] += sum(name not in recovered for _, name in only_in_logs)
        self.tally["kept in a log that was set aside"] += sum(name in recovered for _, name in only_in_logs)
        self.tally["stored twice"] += len(stored) - len({name for _, name in stored})


def kill_and_count(kills, seed, carry_chance=0.1):
    """`carry_chance` is the share of kills after which the job is carried away and back."""
    with Rig(load_scenario(), load_catalogue()) as rig:
        rig.world.aim("A", 1.7)
        rig.devices["instrument"].distance_seconds = rig.devices["instrument"].reply_seconds = 0.001
        rig.serve(time.time)
        crew = Crew(rig, seed)
        for done in range(0, kills, KILLS_TO_A_JOB):
            with tempfile.TemporaryDirectory() as folder:
                crew.work_a_job(Path(folder, "job.trb"), min(KILLS_TO_A_JOB, kills - done), carry_chance)
    return crew.tally
