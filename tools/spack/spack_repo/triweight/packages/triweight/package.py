# This recipe is untried: it has not been run through Spack. It is written for Spack 1.0 and later.
from pathlib import Path

from spack.package import conflicts, depends_on, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Triweight(CMakePackage):  # type: ignore[misc]
    """A distributed message-passing engine for factor graphs."""

    git = Path(__file__).resolve().parents[6].as_uri()  # the checkout that holds this recipe

    version("main", branch="main")

    variant("scotch", default=True, description="Cut irregular graphs with Scotch and PT-Scotch")
    variant("xml", default=True, description="Read nonograms in XML")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.25:", type="build")
    for headers in ("cli11", "eigen@3.4:", "nanoflann", "nlohmann-json", "random123"):
        depends_on(headers, type="build")

    depends_on("mpi")
    depends_on("hdf5@1.10.7:")
    depends_on("fmt@9:")
    depends_on("highway@1.0.3:")
    depends_on("protobuf@3.21:")
    depends_on("scotch@7:+mpi", when="+scotch")
    depends_on("pugixml", when="+xml")
    depends_on("zlib-api")
    depends_on("xz")

    conflicts("%gcc@:11", msg="triweight needs GCC 12 or later")

    # CaDiCaL is used if CMake finds one. The Python package is left to pip.
    def cmake_args(self) -> list[str]:
        extras = {"scotch": "Scotch", "xml": "pugixml"}
        absent = [library for name, library in extras.items() if self.spec.satisfies(f"~{name}")]
        return [self.define("TRIWEIGHT_WITHOUT", [*absent, "Python"])]
