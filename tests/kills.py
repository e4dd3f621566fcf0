"""Kills live work at random moments, and counts what the job has lost."""

import json
import random
import subprocess
import sys
import time
from collections import Counter

from device.job.journal import Journal
from drivers.profiles import load_catalogue
from simulator.field.scenario import load_scenario
from simulator.replay import verify
from simulator.rig import Rig

KILLS_TO_A_JOB = 5


def _run_until_killed(job, rig, run, chance):
    """The shot number and name of every shot that was acknowledged."""
    names = [f"R{run}-{number}" for number in range(60)]
    script = job.with_suffix(".crew")
    script.write_text(
        "".join(f"{line}\n" for line in [f"setup S{run} hi=1.5", *(f"shot {name}" for name in names)])
    )
    options = [word for line in rig.lines for word in f"--{line.removeprefix('connect ')}".split("=")]
    command = [sys.executable, "-m", "tui", "field", job, *options, "--script", script, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = b""
        if run % 10 == 9:  # while it starts, makes the job or recovers it
            while not job.with_suffix(".trb.lock").exists() and process.poll() is None:
                time.sleep(0.001)
            time.sleep(chance.uniform(0, 0.3 if job.exists() and job.stat().st_size else 0.01))
        else:
            printed = b"".join(process.stdout.readline() for _ in range(chance.randint(2, 8)))
            time.sleep(chance.uniform(0, 0.03))
        process.kill()
        printed += process.stdout.read()
    answers = [json.loads(line) for line in printed.split(b"\n")[:-1]]
    return {answer["shot"]: names[answer["line"] - 2] for answer in answers if "shot" in answer}


def kill_and_count(folder, kills, seed):
    """Each job is resumed and killed again several times, and is opened and replayed after every kill."""
    chance, tally, acknowledged = random.Random(seed), Counter(), {}
    with Rig(load_scenario(), load_catalogue()) as rig:
        rig.world.aim("A", 1.7)
        rig.devices["instrument"].distance_seconds = rig.devices["instrument"].reply_seconds = 0.001
        rig.serve(time.time)
        for run in range(kills):
            job = folder / f"job{run // KILLS_TO_A_JOB}.trb"
            new = _run_until_killed(job, rig, run, chance)
            acknowledged = new if run % KILLS_TO_A_JOB == 0 else acknowledged | new
            with Journal(job) as journal:
                stored = {shot.id: shot.target for shot in journal.ledger().book.shots}
                tally["replayed differently"] += verify(journal).difference is not None
            tally["acknowledged"] += len(new)
            tally["lost"] += len(acknowledged.items() - stored.items())
            tally["stored twice"] += len(stored) - len(set(stored.values()))
    return tally
