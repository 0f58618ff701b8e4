"""Problems and answers in HDF5, as h5py writes and reads them."""

import json
import os
import unittest
from pathlib import Path

import h5py
import numpy as np
from checkpoints import essence
from harness import Case, in_two_folders

SOME = ("--method", "twa", "--max-iterations", 30)


def network(count=60):
    random = np.random.default_rng(1)
    pairs = np.array([random.choice(count, 2, replace=False) for _ in range(3 * count)])
    return {
        "variables": [{"name": "x", "count": count, "dimension": 2, "start": random.random((count, 2))}],
        "factors": [
            {"type": "distance", "on": ["x"], "members": pairs, "parameters": {"distance": 1 + pairs[:, 0] % 3}},
            {"type": "box", "each": "x", "parameters": {"low": np.array([-9]), "high": [9, 8]}},
        ],
    }


def write_hdf5(path, problem, **storage):
    def put(group, fields):
        for name, value in fields.items():
            if isinstance(value, dict):
                put(group.create_group(name), value)
            elif isinstance(value, list) and isinstance(value[0], dict):
                put(group.create_group(name), {str(k): block for k, block in enumerate(value)})
            elif isinstance(value, np.ndarray):
                group.create_dataset(name, data=value, **storage)
            else:
                group.attrs[name] = value

    with h5py.File(path, "w") as file:
        put(file, {"format": "triweight problem", "version": 1, **problem})


def write_json(path, problem):
    factors = []
    for block in problem["factors"]:
        values = [{"name": name, "values": np.ravel(value)} for name, value in block["parameters"].items()]
        arity = {"arity": block["members"].shape[1]} if "members" in block else {}
        factors.append({**block, **arity, "parameters": values})
    whole = {**problem, "factors": factors, "version": 1}
    Path(path).write_text(json.dumps(whole, default=lambda array: array.ravel().tolist()))


def replace(path, value, **storage):
    def change(file):
        del file[path]
        file.create_dataset(path, data=value, **storage)

    return change


def set_attribute(path, name, value):
    return lambda file: file[path].attrs.__setitem__(name, value)


class Hdf5Problems(Case):
    def setUp(self):
        super().setUp()
        write_hdf5("net.h5", network())
        write_json("net.json", network())

    def hash_of(self, path, *options, **more):
        return self.record("solve", path, *(options or SOME), code=1, **more)["state_hash"]

    def test_it_solves_as_its_json_does_by_methods_that_need_it_whole_too(self):
        for options in (SOME, ("--method", "dr", *SOME[2:]), ("--groups", 2, *SOME[2:])):
            self.assertEqual(self.hash_of("net.h5", *options, ranks=3), self.hash_of("net.json", *options), options)

    def test_other_types_and_storage_read_alike(self):
        expected = self.hash_of("net.json")
        write_hdf5("packed.hdf5", network(), compression="gzip", shuffle=True, fletcher32=True)
        self.assertEqual(self.hash_of("packed.hdf5", ranks=2), expected)
        pairs = network()["factors"][0]["members"]

        def as_sparse_rows(file):
            replace("factors/0/members", pairs.ravel())(file)
            file["factors/0/arities"] = np.full(len(pairs), 2, "u1")

        for change in (
            replace("factors/0/members", pairs.astype(">i2")),
            replace("factors/0/members", pairs.astype(float)),
            as_sparse_rows,
            set_attribute("factors/0", "on", np.bytes_("x   ")),
            set_attribute("variables/0", "integers", False),
            set_attribute("variables/0/start", "unit", "metres"),
        ):
            write_hdf5("net.h5", network())
            with h5py.File("net.h5", "r+") as file:
                change(file)
            self.assertEqual(self.hash_of("net.h5"), expected)

    def test_more_than_ten_blocks_keep_their_order_and_no_members_are_no_factors(self):
        variables = [{"name": f"v{k}", "count": 1, "start": k} for k in range(12)]
        nothing = {"type": "one_on", "on": "v0 v1", "members": np.zeros((0, 2), int)}
        write_hdf5("many.h5", {"variables": variables, "factors": [nothing, {**nothing, "members": np.zeros(0, int)}]})
        self.assertEqual(list(self.record("solve", "many.h5")["solution"].items()), [(f"v{k}", [k]) for k in range(12)])

    def test_exports_go_both_ways(self):
        self.run_program("solve", "net.json", "--export", "out.h5", ranks=3)
        self.run_program("solve", "out.h5", "--export", "back.txtpb", ranks=2)
        self.assertEqual(self.hash_of("back.txtpb"), self.hash_of("net.h5"))
        self.assertEqual(self.record("inspect", "out.h5", ranks=2)["factors"]["distance"], "180 distance of arity 2")
        with h5py.File("out.h5") as file:
            np.testing.assert_array_equal(file["factors/0/members"], network()["factors"][0]["members"])

    def test_every_rank_writes_its_part_of_an_answer(self):
        expected = self.record("solve", "net.json", *SOME, "-o", "small.h5", code=1)["partial"]["x"]
        more = ("-o", "answer.h5", "--plot", "a.svg", "--graphviz", "a.dot")
        self.assertNotIn("partial", self.record("solve", "net.h5", *SOME, *more, code=1, ranks=3))
        for path in ("small.h5", "answer.h5"):
            with h5py.File(path) as file:
                self.assertEqual((file.attrs["status"], file["solution/x"][:].tolist()), (b"unsolved", expected))
        self.assertEqual(Path("a.dot").read_text().count("--"), 2 * 180 + 60)

        for name in ("balls.csv", "balls.h5"):
            self.run_program("pack", "--count", 50, "--density", 0.6, "-o", name, ranks=2)
        with h5py.File("balls.h5") as file:
            rows = np.loadtxt("balls.csv", delimiter=",", skiprows=1)
            np.testing.assert_array_equal(np.c_[file["centres"], file["radii"]], rows)

    def test_an_answer_that_could_not_be_written_is_refused_before_the_solve(self):
        os.mkfifo("pipe.h5")
        self.assertIn("not a regular file", self.run_program("solve", "net.h5", "-o", "pipe.h5", code=4).stderr)
        done = in_two_folders("solve", "net.json", "-o", "answer.h5")
        self.assertIn("answer.h5: cannot write the answer: rank 1", done.stderr)

    def test_a_checkpoint_holds_the_problem(self):
        job = ("solve", "net.h5", "--method", "twa", "--checkpoint", "run.h5", "--resume", "--max-iterations")
        self.run_program(*job, 5, code=1, ranks=3)
        self.run_program(*job, 9, code=1, ranks=2)
        expected = essence(self.records("solve", "net.h5", *SOME, code=1))
        write_hdf5("net.h5", network(61))
        self.assertIn("a different problem", self.record(*job, 12, code=2)["message"])
        self.assertEqual(essence(self.records("resume", "run.h5", "--max-iterations", 30, code=1)), expected)
        self.assertIn("it is a checkpoint", self.record("solve", "run.h5", code=2)["message"])
        self.assertIn("it is a triweight problem, and not", self.record("resume", "net.h5", code=2)["message"])

    def test_errors_give_the_place_and_the_cause(self):
        block = network()["factors"][0]
        members, distance = "factors/0/members", "factors/0/parameters/distance"

        def with_last(values, last):
            return np.append(values.ravel()[:-1], last).reshape(values.shape)

        def half_written(file):
            replace(members, None, shape=(180, 2), dtype=int, chunks=(90, 2))(file)
            file[members][:90] = block["members"][:90]

        def linked(file):
            del file[members]
            file[members] = h5py.ExternalLink("other.h5", "/members")

        cases = [
            (2, "members: its entry 359 is -1, and must be a whole", replace(members, with_last(block["members"], -1))),
            (1, "its entry 359 is 0.5", replace(members, with_last(block["members"], 0.5))),
            (2, "factors[0]: members[359] is 60, and must be below", replace(members, with_last(block["members"], 60))),
            (1, "members has 2 rows and 180 columns; give arity = 180 if", replace(members, block["members"].T)),
            (1, "start has 2 rows, and takes one for each of 60", replace("variables/0/start", np.zeros((2, 60)))),
            (1, "the parameter distance has 2 rows", replace(distance, np.ones((2, 90)))),
            (2, "distance has 179 numbers, and takes 1 for all factors alike or 180", replace(distance, np.ones(179))),
            (2, "distance[179] is nan", replace(distance, with_last(np.ones(180), np.nan))),
            (1, "/factors/0/members: it was created, but never", replace(members, None, shape=(180, 2), dtype=int)),
            (1, "only 1 of its 2 chunks were written", half_written),
            (1, "it needs the filter 'lzf'", replace(distance, np.ones(180), compression="lzf")),
            (1, "the parameter low has 2 rows", replace("factors/1/parameters/low", np.zeros((1, 2, 60)))),
            (1, "it is a link", linked),
            (1, "it must hold numbers, and holds text", set_attribute("variables/0", "count", "60")),
            (1, "/variables/0/dimensions: there is no such field; did you mean 'dimension'?",
             set_attribute("variables/0", "dimensions", 2)),
            (1, "members has 2 columns, and the arity is 3", set_attribute("factors/0", "arity", 3)),
            (1, "named 0, 1, 2 and so on", lambda file: file.move("factors/1", "factors/2")),
            (1, "use a newer triweight", lambda file: file.attrs.update(version=2, colour="red")),
            (1, "lacks the attribute format", lambda file: file.attrs.pop("format")),
        ]
        for ranks, expected, change in cases:
            write_hdf5("bad.h5", network())
            with h5py.File("bad.h5", "r+") as file:
                change(file)
            message = self.record("solve", "bad.h5", code=2, ranks=ranks)["message"]
            self.assertRegex(message, "^bad.h5: ")
            self.assertIn(expected, message)
        Path("cut.h5").write_bytes(Path("net.h5").read_bytes()[:-9])
        self.assertIn("cut.h5: it is damaged", self.record("solve", "cut.h5", code=2)["message"])
        self.assertIn("net.h5 (on rank 1): cannot open", in_two_folders("solve", "net.h5").stderr)


if __name__ == "__main__":
    unittest.main()
