"""Runs the built programs as a user would."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

BIN = Path(os.environ["TRIWEIGHT_BIN"])


def command(*arguments, ranks=1, program="triweight"):
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(BIN / program), *map(str, arguments)]


def in_two_folders(*arguments):
    """Rank 0 runs here, and rank 1 in a new folder, elsewhere."""
    os.mkdir("elsewhere")
    move = '[ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 0 ] || cd elsewhere; exec "$@"'
    launch = ["mpirun", "-n", "2", "sh", "-c", move, "sh", *command(*arguments)]
    return subprocess.run(launch, capture_output=True, text=True, timeout=60)


def count_tags(path, name):
    return sum(element.tag.endswith(name) for element in ElementTree.parse(path).iter())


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
