"""Stating a factor graph, and solving it."""

from __future__ import annotations

import itertools
import operator
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Integers, digest, flat, floats, require_all
from ._arrays import integers as as_integers
from ._blocks import Block, Blocks, as_handles, by_name, dimension_of, join, whole_block
from ._errors import InvalidInput, in_python_terms
from ._factor import Factor, FactorAdapter, require_factor_type
from ._parameters import by_factor, for_compiled, for_python
from ._result import Result
from ._rows import Rows, is_ragged, is_sparse, rows_of, rows_of_matrix
from ._run import Options, Run

if TYPE_CHECKING:
    from typing import Unpack


@dataclass(frozen=True)
class NearPairs:
    handles: Integers


def near_pairs(points: ArrayLike) -> NearPairs:
    """As the members of a factor type with a reach: every two of a whole block's points, while they are that near."""
    return NearPairs(as_handles(points, "points"))


class Problem:
    """A factor graph: blocks of variables, and blocks of factors on them. Under MPI, every rank states the same one."""

    __module__ = "triweight"

    def __init__(self) -> None:
        self._graph = _core.Problem()
        self._blocks: Blocks = ()
        self._ranges: tuple[_core.VariableRange, ...] = ()
        self._types: dict[str, str | Factor] = {}  # of the blocks of factors, by name
        self._digest = 0

    def __repr__(self) -> str:
        variables = ", ".join(f"{block.name} {block.shape_of_values}" for block in self._blocks)
        return f"<Problem with the variables [{variables}] and the factors [{', '.join(self._types)}]>"

    def __copy__(self) -> Problem:
        twin = Problem()
        twin.__dict__ = self.__dict__ | {"_graph": _core.Problem(self._graph), "_types": dict(self._types)}
        return twin

    def __deepcopy__(self, _memo: Any) -> Problem:
        return self.__copy__()

    def add_variables(self, name: str, count: int | Sequence[int], dimension: int = 1, *,
                      start: ArrayLike | None = None, indicators: bool = False, integers: bool = False,
                      radii: ArrayLike | None = None, period: ArrayLike | None = None) -> Integers:
        """Adds a block of variables, and returns their handles, to be indexed and stacked like any array.

        count       How many there are, or the shape in which to arrange their handles
        dimension   How many numbers each has
        start       Their first values, shaped as `Result.values` will give them, or broadcast to that
        indicators  They lie between 0 and 1; with `integers` too, they are 0 or 1.
        integers    They are whole numbers.
        radii       Built-in factors then see each variable as a ball.
        period      For near pairs: space repeats after this length on each axis, or not where it is 0.
        """
        if not isinstance(name, str):
            raise InvalidInput(f"a block's name comes first, and must be text, not {name!r}")
        shape = tuple(as_integers(count, "count").ravel().tolist())
        if min(shape, default=0) < 0 or operator.index(dimension) < 1:
            raise InvalidInput(f"block {name!r}: the count must be 0 or more, and the dimension 1 or more")
        block = Block(name, self._blocks[-1].end if self._blocks else 0, shape, dimension)
        first = None if start is None else _values_for(block, start, "start")
        sizes = None if radii is None else _values_for(Block(name, 0, shape, 1), radii, "radii")
        if sizes is not None:
            require_all(sizes >= 0, sizes, "radii", "0 or more")
        lengths = [] if period is None else _values_for(Block(name, 0, (), dimension), period, "period").tolist()
        added = self._graph.add_variables(name, prod(shape), dimension, indicators, integers, sizes, lengths)
        self._blocks, self._ranges = (*self._blocks, block), (*self._ranges, added)
        self._digest = digest(self._digest, block, indicators, integers, sizes, lengths, first)
        if first is not None:
            self._graph.set_start(added, first)
        return block.handles()

    def set_start(self, variables: ArrayLike, values: ArrayLike) -> None:
        """Replaces the first values of a whole block, as for a warm start from an earlier result."""
        handles = as_handles(variables, "variables")
        number = self._whole_block(handles, "set_start")
        block = self._blocks[number]
        first = _values_for(Block(block.name, 0, handles.shape, block.dimension), values, "values")
        self._graph.set_start(self._ranges[number], first)
        self._digest = digest(self._digest, number, first)

    def add_factors(self, type: str | Factor, members: ArrayLike | Sequence[ArrayLike] | NearPairs, /, *,
                    name: str | None = None, **parameters: Any) -> None:
        """Adds a factor on each row of handles. So `x[:, None]` puts one on each variable, and `x` one on them all.

        type        One of `factor_types()`, or an instance of a subclass of `Factor`
        members     An array whose last axis lists one factor's variables. Rows of different lengths come as a masked
                    array, or as a list. `near_pairs(points)` stands for all pairs within the type's reach.
        name        Names the block in messages. The default is the type's name.
        parameters  One value for all factors, or a row for each. With flat members, `coefficients` may be a sparse or
                    dense matrix, and each of its rows then makes a factor.
        """
        require_factor_type(type)
        name = name or self._free_name(type if isinstance(type, str) else type.__class__.__name__)
        if isinstance(members, NearPairs):
            self._add_on_pairs(type, name, members.handles, parameters)
        elif _is_matrix(type, members, parameters.get("coefficients"), self._blocks):
            rows, coefficients = rows_of_matrix(members, parameters["coefficients"])
            if dimension_of(rows.members, self._blocks, "members") != 1:
                raise InvalidInput(f"block {name!r}: the columns of a matrix stand for variables of dimension 1")
            self._add_on_rows(type, name, rows, parameters | {"coefficients": coefficients})
        else:
            self._add_on_rows(type, name, rows_of(members), parameters)
        self._types[name] = type

    def worst_factors(self, values: Mapping[str, ArrayLike], most: int = 10) -> list[dict[str, Any]]:
        """The constraints that an assignment breaks, the worst first. Give it by block name, like a solution."""
        if missing := [block.name for block in self._blocks if block.name not in values]:
            raise InvalidInput(f"there are no values for the block {missing[0]!r}")
        arrays = [_values_for(block, values[block.name], block.name) for block in self._blocks]
        return self._graph.worst_factors(arrays, most)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes a problem file (.txtpb, .json, .binpb or .h5) for `triweight solve`. Under MPI, use one rank."""
        if in_python := [name for name, kind in self._types.items() if not isinstance(kind, str)]:
            raise InvalidInput(f"the factors of block {in_python[0]!r} are written in Python, which no file can hold")
        self._graph.write(os.fsencode(path))

    def _free_name(self, title: str) -> str:
        plain = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in title)
        names = itertools.chain([plain], (f"{plain}_{number}" for number in itertools.count(2)))
        return next(name for name in names if name not in self._types)

    def _whole_block(self, handles: Integers, call: str) -> int:
        number = whole_block(handles, self._blocks)
        if number is None:
            raise InvalidInput(f"{call} takes all the handles of one block, in their order")
        return number

    def _add_on_pairs(self, kind: str | Factor, name: str, points: Integers, parameters: dict[str, Any]) -> None:
        number = self._whole_block(points, "near_pairs")
        scope = _core.near_pairs(self._ranges[number])
        if isinstance(kind, str):
            self._add_compiled(kind, name, scope, {key: floats(value, key) for key, value in parameters.items()})
        else:
            _require_shape(kind, name, np.array([2]), self._blocks[number].dimension)
            arrays = {key: by_factor(value, key, points.shape) for key, value in parameters.items()}
            self._add_python(FactorAdapter(kind, arrays, is_on_pairs=True), name, scope)
        self._digest = digest(self._digest, "near pairs", number)

    def _add_on_rows(self, kind: str | Factor, name: str, rows: Rows, parameters: dict[str, Any]) -> None:
        dimension = dimension_of(rows.members, self._blocks, "members")
        least, greatest = (int(rows.arities.min()), int(rows.arities.max())) if rows.arities.size else (0, 0)
        scope = _core.rows(rows.starts, flat(rows.members), least, greatest, dimension)
        if isinstance(kind, str):
            # Only factors that are known to be on each point can move with the points of near pairs.
            if least == greatest == 1 and (number := whole_block(rows.members, self._blocks)) is not None:
                scope = _core.each(self._ranges[number])
            described = {parameter.name: parameter.help for parameter in _core.find_factor_type(kind).parameters}
            arrays = {key: for_compiled(value, key, described.get(key), rows, dimension)
                      for key, value in parameters.items()}
            self._add_compiled(kind, name, scope, arrays)
        else:
            _require_shape(kind, name, rows.arities, dimension)
            arrays = {key: for_python(value, key, rows) for key, value in parameters.items()}
            self._add_python(FactorAdapter(kind, arrays), name, scope)
        self._digest = digest(self._digest, rows.members, rows.arities)

    def _add_compiled(self, kind: str, name: str, scope: _core.Scope, parameters: dict[str, Floats]) -> None:
        self._graph.add_factors(name, kind, {key: flat(array) for key, array in parameters.items()}, scope)
        self._digest = digest(self._digest, name, kind, *itertools.chain(*sorted(parameters.items())))

    def _add_python(self, adapter: FactorAdapter, name: str, scope: _core.Scope) -> None:
        self._graph.add_factors_of(name, _core.python_factor_type(adapter), scope)
        self._digest = digest(self._digest, name, adapter.name, adapter.digest)


def _values_for(block: Block, given: ArrayLike, name: str) -> Floats:
    array = floats(given, name)
    require_all(np.isfinite(array), array, name, "finite")
    count = prod(block.shape)
    if array.shape in ((count * block.dimension,), (count, block.dimension), (*block.shape, block.dimension)):
        return flat(array)
    try:
        return flat(np.broadcast_to(array, block.shape_of_values))
    except ValueError:
        raise InvalidInput(f"{name} has the shape {array.shape}, and block {block.name!r} takes "
                           f"{block.shape_of_values}") from None


def _is_matrix(kind: str | Factor, members: Any, coefficients: Any, blocks: Blocks) -> bool:
    if not isinstance(kind, str) or coefficients is None:
        return False
    if is_sparse(coefficients):
        return True
    if is_ragged(members) or is_ragged(coefficients) or (np.ndim(members), np.ndim(coefficients)) != (1, 2):
        return False
    return dimension_of(as_handles(members, "members"), blocks, "members") == 1  # or it has a row for each point


def _require_shape(factor: Factor, name: str, arities: Integers, dimension: int) -> None:
    if factor.arity is not None and (wrong := arities[arities != factor.arity]).size:
        raise InvalidInput(f"block {name!r}: each factor must have {factor.arity} variables, and one has {wrong[0]}")
    if factor.dimension not in (None, dimension) and arities.size:
        raise InvalidInput(f"block {name!r}: its variables must have the dimension {factor.dimension}")


def solve(problem: Problem, **options: Unpack[Options]) -> Result:
    """Solves a problem. `Options` describes the keywords, such as seed, time_limit, checkpoint, callback and comm.

    A solve that ends without a solution is no error; see `Result.status`. An exception in a factor or in the callback
    is raised here, on every rank. Other threads run meanwhile, and Ctrl-C writes the checkpoint before it takes effect.
    """
    if not isinstance(problem, Problem):
        raise InvalidInput(f"solve takes a Problem, and not a {type(problem).__name__}")
    stated = problem.__copy__()  # a callback or another thread may add to the original
    blocks, graph = stated._blocks, stated._graph
    run = Run(options, blocks)
    fields = run.call(lambda *call: _core.solve(graph, stated._ranges, *call), stated._digest)
    values, marginals = fields.pop("values"), fields.pop("marginals")
    fields |= {"state_hash": f"{fields['state_hash']:016x}", "message": in_python_terms(fields["message"])}
    result = Result(**fields, ranks=run.ranks, _blocks=blocks, _marginals=join(marginals) if marginals else None)
    if result.status in ("infeasible", "unbounded", "failed"):
        result.cost = result.max_violation = None
        return result
    result._values = join(values)
    named = by_name(result._values, blocks)
    result.solution, result.partial = (named, None) if result.solved else (None, named)
    result._draw = lambda: graph.svg([flat(array) for array in named.values()])
    return result
