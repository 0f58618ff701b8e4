"""The files of packing: balls in each format, meshes, polygons and sieve analyses."""

import csv
import itertools
import struct
import unittest
from pathlib import Path

from harness import Case

CORNERS = [(0, 0, 0), (3, 0, 0), (0, 3, 0), (0, 0, 3)]
FACES = list(itertools.combinations(CORNERS, 3))
DUMP = """ITEM: TIMESTEP
0
ITEM: NUMBER OF ATOMS
2
ITEM: BOX BOUNDS pp pp ff
-2 2
-2 2
0 4
ITEM: ATOMS id type xs ys zs diameter vx
2 1 0.25 0.5 0.5 1 0.5
1 3 1.75 0.5 0.5 2 -1
"""


def ascii_stl(faces):
    loops = ("".join("vertex {} {} {}\n".format(*corner) for corner in face) for face in faces)
    return "solid a\n" + "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)


def binary_stl(faces):
    records = (struct.pack("<12fH", 0, 0, 0, *itertools.chain(*face), 0) for face in faces)
    return b"solid a".ljust(80) + struct.pack("<I", len(faces)) + b"".join(records)


class Files(Case):
    def refusal(self, text, *options, command=("verify", "in.txt")):
        Path("in.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return self.record(*command, *options, code=2)["message"]

    def again(self, path, *options):
        """The balls of a valid file, as CSV."""
        return self.run_program("pack", "--start", path, *options).stdout


class Balls(Files):
    def test_every_format_reads_back_with_its_container(self):
        spaces = [
            ("--container", "box:-3..3x7x8", "--periodic-axes", "xz"),
            ("--container", "cylinder:2x3"),
            ("--container", "ball:5"),
        ]
        for space, ending in itertools.product(spaces, ("xyz", "lmp", "vtk")):
            with self.subTest((space, ending)):
                job = ("pack", "--count", 12, "--sizes", "uniform:1x2", "--density", 0.3, *space)
                self.run_program(*job, "-o", f"out.{ending}")
                Path("saved").write_text(Path(f"out.{ending}").read_text(), "utf-16", newline="\r\n")
                self.assertEqual(self.again("saved"), self.run_program(*job).stdout)
                self.assertAlmostEqual(self.record("verify", "saved")["density"], 0.3)

    def test_other_columns_come_out_again(self):
        Path("in.csv").write_text('Part;x;y;r;pinned;type\n"a, ""b""";0,2;0,2;0,1;yes;2\nc #d;0,7;0,7;0,1;no;1\n')
        job = ("pack", "--start", "in.csv", "--add", 1)
        rows = list(csv.reader(self.run_program(*job, ranks=2).stdout.splitlines()))
        expected = [["Part", "pinned", "type"], ['a, "b"', "yes", "2"], ["c #d", "no", "1"], ["", "0", ""]]
        self.assertEqual([row[3:] for row in rows], expected)
        for ending in ("xyz", "lmp", "vtk"):
            self.run_program(*job, "-o", f"out.{ending}")
            rows = list(csv.DictReader(self.again(f"out.{ending}").splitlines()))
            self.assertEqual([row["type"] for row in rows], ["2", "1", "1"])
            self.assertEqual(rows[1].get("Part"), "c #d" if ending == "xyz" else None)

    def test_dumps_and_yade(self):
        Path("dump.atom").write_text(DUMP)
        self.assertEqual(self.again("dump.atom"), "x,y,z,r,id,type,vx\n-1,0,2,0.5,2,1,0.5\n1,0,2,1,1,3,-1\n")
        two_frames = DUMP + DUMP.replace(" 1 0.5", " 3 0")
        self.assertIn("it holds 2 frames; choose one, as in --frame 2", self.refusal(two_frames))
        self.record("verify", "in.txt", "--frame", 1)
        self.record("verify", "in.txt", "--frame", 2, code=1)
        self.assertIn("ends before frame 3", self.refusal(DUMP, "--frame", 3))
        self.assertIn("announces 3 balls", self.refusal(DUMP.replace("\n2\n", "\n3\n")))
        self.assertIn("in.txt:5: the cell is slanted", self.refusal(DUMP.replace("BOUNDS", "BOUNDS xy xz yz")))
        Path("yade.txt").write_text("#format x_y_z_r_matId\n0.5\t0.5\t0.25\t0.125\t4\n")
        self.assertEqual(self.again("yade.txt"), "x,y,z,r,matId\n0.5,0.5,0.25,0.125,4\n")

    def test_other_programs_write_their_own_way(self):
        Path("mixed.dump").write_text(DUMP.replace("ys zs", "y zu").replace("\n0 4\n", "\n-1 4\n"))
        self.assertIn("-1,0.5,0.5,0.5,", self.again("mixed.dump"))
        keys = 'Lattice = "4 0 0 0 4 0 0 0 4"\tpbc = [F, F, F] Properties=species:S:1:pos:R:3:radius:R:1'
        Path("out.xyz").write_text(f"1\n{keys}\nSi 0.1 2 2 1\n")
        self.assertIn("overlaps the wall", self.record("verify", "out.xyz", code=1)["message"])
        Path("table.csv").write_text("# atoms from xlo to xhi\nx,y,r\n0.5,0.5,0.1\n")
        self.record("verify", "table.csv")

    def test_doubts_name_the_option_that_settles_them(self):
        for rows, columns in [("1 .2 .2 .2 .1\n2 .3 .4 .4 .1\n", "id,x,y,z,r"), ("1 .1 .1\n2 .3 .4\n", "id,x,y")]:
            self.assertIn(f"--columns {columns}", self.refusal(rows))
            self.assertEqual(self.record("verify", "in.txt", "--columns", columns)["count"], 2)
        self.assertIn("--columns", self.refusal("x,y,height,r\n.5,.5,.5,.1\n"))
        self.assertIn("x,y,z,r\n", self.again("in.txt", "--columns", "x,y,z,r"))
        self.assertIn("'pined' is unknown", self.refusal("x,y,z,r,pined\n.5,.5,.5,.1,1\n"))
        self.assertIn("--periodic-axes", self.refusal("x,y,r\n.5,.5,.1\n", "--periodic=1,1,0"))
        self.record("verify", "in.txt", "--periodic=true")

    def test_many_errors_get_a_few_and_a_count(self):
        message = self.refusal("x,y,r\n" + "0.5,oops,0.1\n0.5,0.5,0.1\n" * 2000)
        beginnings = [part[:9] for part in message.split("; ")]
        self.assertEqual(beginnings, ["in.txt:2:", "in.txt:4:", "in.txt:6:", "and 1997 "])


class Shapes(Files):
    def job(self, shape):
        return ("pack", "--count", 5, "--radius", 0.2, "--container", f"{shape}:in.txt")

    def test_one_mesh_in_every_encoding(self):
        obj = "".join("v {} {} {}\n".format(*corner) for corner in CORNERS)
        obj += "f 1//1 2//1 3//1\nf 1 2 -1\nf 1 3 4\nf 2 3 4\n"
        seam = ascii_stl(FACES).replace("vertex 3 0 0", "vertex 3 1e-9 0", 1)
        for content in [binary_stl(FACES), ascii_stl(FACES).encode("utf-16"), obj.encode(), seam.upper().encode()]:
            Path("in.txt").write_bytes(content)
            self.assertAlmostEqual(self.record(*self.job("mesh"))["density"], 5 * 4.18879020479 * 0.2**3 / 4.5)

    def test_bad_shapes_are_refused_with_their_place(self):
        for shape, content, words in [
            ("mesh", ascii_stl(FACES[:3]), "in.txt:7: the mesh is not closed: no triangle adjoins the edge from (0, 3"),
            ("mesh", binary_stl(FACES[1:]), "in.txt: triangle 1: the mesh is not closed"),
            ("mesh", binary_stl(FACES)[:-9], "it announces 4 triangles"),
            ("mesh", "v 0 0 1O\n", "in.txt:1: a coordinate is '1o'"),
            ("mesh", "v 0 0 0\nf 1 2 3\n", "in.txt:2: a face has the vertex '2'"),
            ("mesh", "hello\n", "must be an STL or OBJ file"),
            ("polygon", "x,y\n0,0\n2,0\n0,2\n2,2\n", "in.txt:3: the polygon crosses itself"),
            ("polygon", "0 0\n1 1\n", "three corners"),
        ]:
            self.assertIn(words, self.refusal(content, command=self.job(shape)))
        Path("in.txt").write_text(ascii_stl(FACES[:3]))
        self.assertIn("in.txt:7:", self.record(*self.job("mesh"), code=2, ranks=2)["message"])

    def test_bad_sieve_analyses(self):
        for rows, words in [
            ("1,10\n2,100\n", "in.txt:2: 10% pass the finest"),
            ("1,0\n2,0.6\n4,1\n", "in.txt:4: only 1% pass"),
            ("1,0\n2,70\n3,30\n4,100\n", "in.txt:4: less passes"),
        ]:
            job = ("pack", "--sieve", "in.txt", "--density", 0.5)
            self.assertIn(words, self.refusal("diameter,passing\n" + rows, command=job))


if __name__ == "__main__":
    unittest.main()
