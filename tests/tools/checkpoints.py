"""What the tests of checkpoints share."""

import os
import subprocess
import time
from pathlib import Path

import h5py
from harness import Case, command

DATA = Path(__file__).resolve().parent.parent / "data"
EXAMPLES = DATA.parents[1] / "docs/examples"
ENDLESS = ("pack", "--count", 400, "--density", 0.93)


def essence(records):
    return [{key: value for key, value in record.items() if key not in ("seconds", "ranks")} for record in records]


def has_running_puzzle(path):
    if not os.path.exists(path):
        return False
    with h5py.File(path) as file:
        return "running" in file


class Checkpoints(Case):
    def start(self, *job, ranks=1, every=0.01):
        """Returns once the job has written run.h5."""
        arguments = command(*job, "--checkpoint", "run.h5", "--checkpoint-every", every, "--json", ranks=ranks)
        process = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        while not Path("run.h5").exists():
            self.assertIsNone(process.poll())
            time.sleep(0.005)
        return process

    def assert_continues(self, job):
        limit = ("--max-iterations", self.record("inspect", "run.h5")["iterations"] + 20)
        resumed = self.records("resume", "run.h5", *limit, code=1)
        self.assertEqual(essence(resumed), essence(self.records(*job, *limit, code=1)))

    def hard_collection(self):
        Path("all.txt").write_text("".join(self.generate(25, clues).read_text() for clues in (90, 35, 80, 30, 85)))
        return ("sudoku", "all.txt", "--method", "twa")
