"""A damaged checkpoint is refused."""

import json
import random
import subprocess
import unittest
from pathlib import Path

import h5py
import numpy
from checkpoints import DATA, ENDLESS, EXAMPLES, Checkpoints
from harness import BIN, command


def checksum(cells):
    """As docs/checkpoints.md defines it."""

    def mix(value):
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB % 2**64
        return value ^ (value >> 31)

    words = cells.ravel().view(f"u{cells.itemsize}").tolist()
    return numpy.uint64(sum(mix((mix(i + 1) + word) % 2**64) for i, word in enumerate(words)) % 2**64)


class Damage(Checkpoints):
    def setUp(self):
        super().setUp()
        self.run_program(*ENDLESS, "--max-iterations", 60, "--checkpoint", "good.h5", code=1)
        self.whole = Path("good.h5").read_bytes()

    def assert_refused(self, words, *options, ranks=1):
        done = self.run_program("resume", "bad.h5", "--max-iterations", 61, *options, code=2, ranks=ranks)
        self.assertEqual(done.stderr.count("triweight: bad.h5"), 1, done.stderr)
        self.assertIn(words, done.stderr)
        self.assertNotIn("HDF5-DIAG", done.stderr)

    def edited(self):
        Path("bad.h5").write_bytes(self.whole)
        return h5py.File("bad.h5", "r+")

    def test_cut_foreign_and_newer_files(self):
        for content, words in [(b"", "not a checkpoint"), (b"hello", "not a checkpoint"), (self.whole[:-1], "damaged")]:
            Path("bad.h5").write_bytes(content)
            self.assert_refused(words, ranks=2)
        self.assertIn("not a checkpoint", self.record("resume", ".", code=2)["message"])
        h5py.File("bad.h5", "w").close()
        self.assert_refused("not a triweight checkpoint")
        with self.edited() as file:
            file.attrs["format_version"] = 1000
        self.assert_refused("format version 1000")

    def test_a_flipped_bit_is_refused_or_harmless(self):
        expected = self.record(*ENDLESS, "--max-iterations", 61, code=1)["state_hash"]
        chance = random.Random(1)
        for trial in range(40):
            content = bytearray(self.whole)
            content[chance.randrange(8000 if trial % 2 else len(content))] ^= 1 << chance.randrange(8)
            Path("bad.h5").write_bytes(content)
            done = subprocess.run(command("resume", "bad.h5", "--max-iterations", 61, "--json"), capture_output=True)
            self.assertTrue(done.returncode == 2 or json.loads(done.stdout)["state_hash"] == expected, done.stderr)

    def test_damage_that_only_the_last_rank_reads(self):
        with self.edited() as file:
            file["state/variables/centres/beliefs"][-1, 0] = 0.5
        self.assert_refused("beliefs fails its checksum", ranks=3)

    def test_velocities_that_are_lost(self):
        with self.edited() as file:
            del file["state/variables/centres/velocities"]
        self.assert_refused("velocities is missing")

    def test_a_solution_that_is_none(self):
        with self.edited() as file:
            file["state"].attrs["residual"] = 0.0
        self.assert_refused("holds a solution that is none", ranks=2)

    def test_tables_that_the_ranks_would_share_out_differently(self):
        self.whole = (DATA / "v4-ising.h5").read_bytes()
        with self.edited() as file:
            file["state/primal_dual/rows/ids"].attrs["whole"] = numpy.uint64(1)
        self.assert_refused("values do not match the ids", ranks=2)

    def test_the_states_of_factors(self):
        plugin = ("--plugin", BIN / "librank_one.so")
        for groups, state in ((1, "state"), (2, "groups/1/state")):
            job = ("solve", EXAMPLES / "rank_one.txtpb", "--method", "twa", "--groups", groups, *plugin)
            self.run_program(*job, "--max-iterations", 3, "--checkpoint", f"{groups}.h5", code=1)
            self.whole = Path(f"{groups}.h5").read_bytes()
            with self.edited() as file:
                file[f"{state}/factor_states/rank_one/values"][0, 0] = 0.5
            self.assert_refused("values fails its checksum", *plugin)
            with self.edited() as file:
                ids = file[f"{state}/factor_states/rank_one/ids"]
                ids[0] = 1
                ids.attrs["checksum"] = checksum(ids[:])
            self.assert_refused("ids does not match the problem", *plugin, ranks=3)
            with self.edited() as file:
                del file[f"{state}/factor_states"]
            self.assert_refused("ids is missing", *plugin, ranks=2)

    def test_a_search_for_the_largest_radius(self):
        self.whole = (DATA / "v3-largest.h5").read_bytes()
        for group, name, value in [("relaxation", "bar", numpy.nan), ("walk", "task", numpy.uint64(99))]:
            with self.edited() as file:
                file[f"groups/1/state/{group}"].attrs[name] = value
            self.assert_refused(f"{group} is out of range", ranks=2)
        with self.edited() as file:
            del file["groups/0/state/variables/centres/velocities"]
        self.assert_refused("velocities is missing")

    def test_the_state_of_sum_product(self):
        self.whole = (DATA / "v6-cooled.h5").read_bytes()
        for name, value in [("integral", 9.0), ("length", numpy.uint64(0))]:
            with self.edited() as file:
                file["state/cooling"].attrs[name] = value
            self.assert_refused("out of range")
        for sample in ("v6-cooled.h5", "v6-bp.h5"):
            self.whole = (DATA / sample).read_bytes()
            with self.edited() as file:
                values = file["state/sum_product/values"]
                values[-1] = numpy.nan
                values.attrs["checksum"] = checksum(values[:])
            self.assert_refused("sum_product is out of range", ranks=2)

    def test_values_out_of_range_behind_a_right_checksum(self):
        for name, value in [
            ("state/factors/contacts/edges", 400),
            ("state/factors/contacts/u", numpy.inf),
            ("state/variables/centres/beliefs", numpy.nan),
            ("state/variables/centres/beliefs", 1e20),
            ("state/variables/centres/votes", -1),
            ("problem/radii", 0),
        ]:
            with self.edited() as file:
                file[name][-1] = value
                file[name].attrs["checksum"] = checksum(file[name][:])
            self.assert_refused("not finite" if name.endswith("/u") else "out of range", ranks=2)


if __name__ == "__main__":
    unittest.main()
