import json
import math
import os
import shutil
import unittest
from pathlib import Path
from unittest import mock

from harness import BIN, Case, in_two_folders

DATA = Path(__file__).resolve().parent.parent / "data"
HEAD = 'version: 1\nvariables { name: "a" count: 4 random_start: [0, 2] }\n'


class Files(Case):
    def test_every_model_exports_to_every_encoding_and_solves_alike(self):
        jobs = [("sudoku", self.generate(16, 45)), ("pack", "--count", 60, "--density", 0.7)]
        for job in jobs:
            expected = self.record(*job, "--method", "twa")["state_hash"]
            for ending, writers, solvers in (("txtpb", 1, 3), ("json", 2, 1), ("binpb", 3, 2)):
                self.run_program(*job, "--export", f"problem.{ending}", ranks=writers)
                record = self.record("solve", f"problem.{ending}", "--method", "twa", ranks=solvers)
                self.assertEqual(record["state_hash"], expected, (job, ending))

    def test_every_released_version_still_solves(self):
        for path in sorted(DATA.glob("v*-problem.*")):
            solution = self.record("solve", path)["solution"]
            self.assertEqual([round(share, 8) for share in solution["shares"]], [0.75, 0.25, 0], path)
            self.assertEqual(solution["point"], [[1, 2]])

    def test_answers_pictures_and_inspect(self):
        path = DATA / "v1-problem.txtpb"
        self.assertIn("point[0] 1 2\n", self.run_program("solve", "-", text=path.read_text()).stdout)
        record = self.record("solve", path, "-o", "answer.json", "--plot", "answer.svg")
        self.assertEqual(json.loads(Path("answer.json").read_text())["solution"], record["solution"])
        self.assertIn("shares", Path("answer.svg").read_text())
        self.assertEqual(self.record("inspect", path, ranks=2)["variables"]["point"], "1 of dimension 2")

    def test_a_cut_file_is_refused(self):
        for ending in ("binpb", "txtpb", "json"):
            self.run_program("solve", DATA / "v1-problem.txtpb", "--export", f"whole.{ending}")
            Path(f"cut.{ending}").write_bytes(Path(f"whole.{ending}").read_bytes()[:-2])
            self.assertIn("cut.", self.record("inspect", f"cut.{ending}", code=2)["message"])

    def test_errors_give_the_place_and_the_cause(self):
        listed = 'factors { type: "one_on" on: "a" %s }'
        cases = [
            ("bad.txtpb:3: factors[0]: there is no factor type 'oneon'; did you mean 'one_on'?",
             'factors { type: "oneon" on: "a" }'),
            ("bad.txtpb:3:", "factors { colour: 1 }"),
            ("members[1] is 4, and must be below 4", listed % "members: [0, 4]"),
            ("no multiple of the arity 3", listed % "arity: 3"),
            ("the arities add up to 3", listed % "members: [0, 1] arities: [1, 2]"),
            ("each must have 1 variable, and one has 4", 'factors { type: "box" on: "a" }'),
            ("low[0] is nan", 'factors { type: "box" each: "a" parameters { name: "low" values: nan } }'),
            ("start[0] is inf", 'variables { name: "b" count: 1 start: inf }'),
            ("no block of variables 'b'", 'factors { type: "box" each: "b" }'),
            ("two blocks are named 'a'", 'variables { name: "a" count: 1 }'),
            ("use more ranks", 'variables { name: "b" count: 99999999999999 }'),
            ("bad.txtpb:3:", "factors { " * 100000),
        ]
        for words, text in cases:
            Path("bad.txtpb").write_text(HEAD + text)
            self.assertIn(words, self.record("solve", "bad.txtpb", code=2)["message"])
        for words, name, text in [
            ("version 9", "bad.txtpb", "version: 9 novelty: 1"),
            ("version 9", "bad.json", '{"version": 9, "novelty": 1}'),
            ("novelty", "bad.json", '{"version": 1, "novelty": 1}'),
            ("line 2", "bad.json", '{"version": 1,\n ]'),
            ("nests more than", "bad.json", '{"factors":' + "[" * 100000),
            ("ends in .txtpb", "bad.yaml", "version: 1"),
        ]:
            Path(name).write_text(text)
            self.assertIn(words, self.record("solve", name, code=2, ranks=2)["message"])
        with open("huge.binpb", "wb") as sparse:
            sparse.truncate(2**31)
        self.assertIn("2 GiB", self.record("solve", "huge.binpb", code=2)["message"])


def block(kind, scope, **parameters):
    return {"type": kind, **scope, "parameters": [{"name": name, "values": v} for name, v in parameters.items()]}


class Bounds(Case):
    def problem(self, low=(-math.inf, 0, -math.inf)):
        factors = [
            block("quadratic_cost", {"each": "Infinity"}, target=[-5, -5, 5]),
            block("box", {"each": "Infinity"}, low=low, high=[math.inf, math.inf, 1]),
        ]
        return {"version": 1, "variables": [{"name": "Infinity", "count": 3}], "factors": factors}

    def assert_solved(self, *arguments):
        values = self.record(*arguments)["solution"]["Infinity"]
        self.assertEqual([round(value, 8) for value in values], [-5, 0, 1], arguments)

    def test_infinite_ones_survive_every_encoding_and_a_checkpoint(self):
        Path("bare.json").write_text(json.dumps(self.problem()))
        self.assert_solved("solve", "bare.json")
        source = "bare.json"
        for target, spelling in (("a.txtpb", b"-inf"), ("b.binpb", b"\xf0\xff"), ("c.json", b'"-Infinity"')):
            self.run_program("solve", source, "--export", target)
            self.assertIn(spelling, Path(target).read_bytes())
            self.assert_solved("solve", target)
            source = target
        self.run_program("solve", source, "--method", "twa", "--max-iterations", 3, "--checkpoint", "run.h5", code=1)
        self.assert_solved("resume", "run.h5", "--max-iterations", 9999)

    def test_errors_keep_their_place(self):
        for words, text in [
            ("factors[1]: block 'box'", json.dumps(self.problem([0, math.nan, 0]))),
            ("low[1] is nan", json.dumps(self.problem([0, math.nan, 0]))),
            ("low[2] is nan", json.dumps(self.problem([0, 0, "NaN"]))),
            ("bad.json:2:6: a list holds null", '{"settings": null, "a":\n[0,  null]}'),
            ("line 2, column 23", '{"a":\n[-Infinity, Infinity, ]}'),
            ("line 1, column 7", '{"a": Infinite}'),
            ('a"Infinity', r'{"version": 1, "variables": [{"name": "x"}], "factors": [{"type": "a\"Infinity"}]}'),
            ("start[0] is inf", '{"version": 1, "variables": [{"name": "x", "count": 1, "start": [Infinity]}]}'),
        ]:
            Path("bad.json").write_text(text)
            self.assertIn(words, self.record("solve", "bad.json", code=2)["message"])


class Scopes(Case):
    def test_a_sparse_matrix_on_variables_of_different_dimensions(self):
        rows = {"on": ["p", "t"], "members": [0, 1, 2, 0, 0, 2], "arities": [2, 1, 1, 2]}
        fit = block("squared_residual", rows, coefficients=[1, 1, -1, 2, 1, -1, 0, 1, 1], constant=[0, 8, -1, 6])
        variables = [{"name": "p", "count": 1, "dimension": 2}, {"name": "t", "count": 2}]
        Path("fit.json").write_text(json.dumps({"version": 1, "variables": variables, "factors": [fit]}))
        record = self.record("solve", "fit.json", "--method", "admm")
        values = record["solution"]["p"][0] + record["solution"]["t"]
        self.assertEqual([round(value, 7) for value in values], [1, 2, 3, 4])
        self.run_program("solve", "fit.json", "--export", "fit.txtpb")
        again = self.record("solve", "fit.txtpb", "--method", "admm", ranks=3)
        self.assertEqual(again["state_hash"], record["state_hash"])


class Verdicts(Case):
    COST = block("linear_cost", {"each": "x"}, slope=[1, 2])
    BELOW = {"name": "below", **block("linear_inequality", {"on": ["x"]}, constant=[1])}
    ABOVE = {"name": "above", **block("linear_range", {"on": ["x"]}, low=[2])}

    def solve(self, *factors, options=(), count=2, code=0, ranks=1, **kind):
        problem = {"version": 1, "variables": [{"name": "x", "count": count, **kind}], "factors": factors}
        Path("own.json").write_text(json.dumps(problem))
        return self.record("solve", "own.json", *options, code=code, ranks=ranks)

    def test_an_optimum_is_global_or_local(self):
        record = self.solve(self.COST, self.ABOVE, block("box", {"each": "x"}, high=[1.5]))
        self.assertEqual((record["optimality"], round(record["cost"], 9)), ("global", 2.5))
        self.assertFalse({"partial", "bound", "advice", "worst_factors"} & set(record))
        self.assertNotIn("optimality", self.solve(self.ABOVE))
        pull = block("quadratic_cost", {"each": "x"}, target=[0.3, 0.4])
        record = self.solve(pull, block("sphere", {"each": "x"}), count=1, dimension=2)
        self.assertEqual(record["optimality"], "local")
        self.assertEqual([round(record[field], 7) for field in ("cost", "bound")], [0.125, 0])

    def test_proofs_end_with_code_3_and_write_no_answer(self):
        for status, words, more in (("unbounded", "linear_cost", []), ("infeasible", "above[0]", [self.ABOVE])):
            record = self.solve(self.COST, self.BELOW, *more, options=("-o", "answer.txt"), code=3, ranks=2)
            self.assertEqual(record["status"], status)
            self.assertIn(words, record["message"])
            self.assertFalse({"solution", "partial", "cost"} & set(record) or Path("answer.txt").exists())

    def test_an_unsolved_run_says_what_it_has(self):
        for method, words in (("auto", "allow more time"), ("admm", "method auto")):
            options = ("--max-iterations", 3, "--method", method)
            record = self.solve(self.COST, self.BELOW, self.ABOVE, options=options, code=1, ranks=2)
            total = sum(record["partial"]["x"])
            worst = record["worst_factors"][0]
            self.assertEqual((worst["factor"], worst["index"]), (f"{worst['block']}[0]", 0))
            self.assertAlmostEqual(worst["violation"], max(total - 1, 2 - total) / math.sqrt(2))
            self.assertIn(words, record["advice"])
            self.assertIn(record["advice"], self.run_program("solve", "own.json", *options, code=1).stderr)


class Plugins(Case):
    def setUp(self):
        super().setUp()
        for variant, name in enumerate(("good", "future", "empty", "box")):
            shutil.copy(BIN / f"libodd_plugin_{variant}.so", f"{name}.so")
        for fault in range(3):
            parameter = f'parameters {{ name: "fault" values: {fault} }}'
            Path(f"{fault}.txtpb").write_text(HEAD + f'factors {{ type: "apart" near_pairs: "a" {parameter} }}')

    def test_a_plugin_works_on_ranks_and_across_a_checkpoint(self):
        plugin = ("--plugin", "good.so")
        unbroken = self.record("solve", *plugin, "0.txtpb")
        self.record("solve", "0.txtpb", *plugin, "--max-iterations", 2, "--checkpoint", "run.h5", ranks=2, code=1)
        self.assertIn("--plugin", self.record("resume", "run.h5", code=2)["message"])
        with mock.patch.dict(os.environ, TRIWEIGHT_PLUGIN_PATH="plugins"):
            os.renames("good.so", "plugins/good.so")
            resumed = self.record("resume", "run.h5", *plugin, "--max-iterations", 9999, ranks=3)
            self.assertEqual(self.record("factors", "apart", "--check")["check"], "passed")
        self.assertEqual(resumed["solution"], unbroken["solution"])

    def test_each_fault_gets_one_message_that_names_the_plugin(self):
        for code, words, problem, plugin in [
            (2, "future.so: it is built for version", 0, "future.so"),
            (2, "empty.so: it is not a triweight plugin", 0, "empty.so"),
            (2, "box.so: the factor type 'box' is already built in", 0, "box.so"),
            (2, "0.txtpb: cannot load", 0, "0.txtpb"),
            (4, "(from good.so) factor of block 'apart' threw: out of cheese", 1, "good.so"),
            (4, "(from good.so) factor for apart[", 2, "good.so"),
        ]:
            errors = self.run_program("solve", f"{problem}.txtpb", "--plugin", plugin, code=code, ranks=2).stderr
            self.assertEqual(errors.count(words), 1, errors)
        report = self.run_program("factors", "--check", "apart", "--plugin", "good.so", "--set", "fault=2", code=4)
        self.assertIn("n = [0, 0]", report.stdout)

    def test_one_built_for_interface_1(self):
        plugin = ("--plugin", BIN / "libold_plugin.so")
        reports = self.records("factors", "--check", "between", "around", "unit", *plugin)
        self.assertEqual([report["check"] for report in reports], ["passed"] * 3)
        factors = [
            block("quadratic_cost", {"each": "x"}, target=[9]),
            block("between", {"on": ["x"], "members": [0]}, **{"from": [-1]}),
            block("around", {"on": ["x"], "members": [1]}, centre=[3], width=[2], scale=[4]),
            block("unit", {"on": ["x"], "members": [2]}),
        ]
        problem = {"version": 1, "variables": [{"name": "x", "count": 3}], "factors": factors}
        Path("old.json").write_text(json.dumps(problem))
        values = self.record("solve", "old.json", *plugin, ranks=2)["solution"]["x"]
        self.assertEqual([round(value, 8) for value in values], [2, 7, 1])
        refused = self.record("factors", "--check", "between", "--set", "to=inf", *plugin, code=2)
        self.assertIn("to[0] is inf", refused["message"])

    def test_a_file_missing_on_one_rank(self):
        done = in_two_folders("solve", "0.txtpb", "--plugin", "good.so")
        self.assertEqual(done.returncode, 2)
        self.assertEqual(done.stderr.count("good.so: there is no such plugin file (on rank 1)"), 1)


if __name__ == "__main__":
    unittest.main()
