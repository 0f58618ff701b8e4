"""Runs the built programs as a user would."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

BIN = Path(os.environ["TRIWEIGHT_BIN"])


def command(*arguments, ranks=1, program="triweight"):
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(BIN / program), *map(str, arguments)]


class Case(unittest.TestCase):
    """Each test runs in an empty folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def run_program(self, *arguments, code=0, ranks=1, text="", program="triweight", variables=None):
        done = subprocess.run(
            command(*arguments, ranks=ranks, program=program),
            input=text,
            env={**os.environ, **(variables or {})},
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def records(self, *arguments, **options):
        return [json.loads(line) for line in self.run_program(*arguments, "--json", **options).stdout.splitlines()]

    def record(self, *arguments, **options):
        (only,) = self.records(*arguments, **options)
        return only

    def generate(self, size, clues, seed=1):
        path = Path(f"{size}-{clues}-{seed}.txt")
        self.run_program("generate", "sudoku", "--size", size, "--clues", clues, "--seed", seed, "-o", path)
        return path
