"""One set of vectors goes through the matrix functions of the Python runtime and of the C runtime."""

import ctypes
import math
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest
from c.support import C99, CPP, run
from numpy.testing import assert_allclose, assert_array_equal

from ltigen.codegen.numba.runtime import matrix_functions

RUNTIME = files("ltigen.codegen.c") / "runtime"
EXPORTS = """
#include "statement_helpers.c"
#include "matrix_functions.c"

typedef void (*function)(void);
extern const function exported[];
const function exported[] = {
    (function)snap, (function)significant, (function)matrix_expm1, (function)matrix_solve,
    (function)matrix_equilibrium, (function)matrix_charpoly, (function)earlier, (function)multiply,
    (function)tap_sum, (function)clip, (function)minimum, (function)maximum, (function)all_finite,
    (function)fit_float,
};
"""


def in_c(folder):
    (folder / "exports.c").write_text(EXPORTS)
    run(*CPP, f"-I{RUNTIME}", "-fsyntax-only", "exports.c", folder=folder)
    run(*C99, f"-I{RUNTIME}", "-O2", "-shared", "-fPIC", "exports.c", "-o", "exports.so", "-lm", folder=folder)
    library = ctypes.CDLL(str(folder / "exports.so"))
    snap, significant, expm1, solve, equilibrium, charpoly = (ctypes.c_void_p * 6).in_dll(library, "exported")

    def call(address, shape, sizes, *matrices):
        result = np.empty(shape)
        kinds = [ctypes.c_int] * len(sizes) + [ctypes.c_void_p] * (len(matrices) + 1)
        ctypes.CFUNCTYPE(None, *kinds)(address)(*sizes, *(array.ctypes.data for array in (*matrices, result)))
        return result

    scalar = ctypes.CFUNCTYPE(*[ctypes.c_double] * 3)
    return SimpleNamespace(
        _snap=scalar(snap),
        _significant=scalar(significant),
        _expm1=lambda m: call(expm1, m.shape, [len(m)], m),
        _solve=lambda m, right: call(solve, right.shape, right.shape, m, right),
        _equilibrium=lambda *matrices: call(equilibrium, (4, 2), [], *matrices),
        _charpoly=lambda m: call(charpoly, (1, len(m) + 1), [len(m)], m),
    )


@pytest.fixture(
    scope="module", params=["python", *(pytest.param(way, marks=pytest.mark.slow) for way in ("numba", "c"))]
)
def runtime(request, tmp_path_factory):
    if request.param == "c":
        yield in_c(tmp_path_factory.mktemp("runtime"))
        return
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "python":
            for name, value in list(vars(matrix_functions).items()):
                if hasattr(value, "py_func"):
                    patch.setattr(matrix_functions, name, value.py_func)
        yield matrix_functions


def matrix(rows):
    return np.array(rows, float)


def test_snap_and_significant(runtime):
    assert [runtime._snap(value, 3.0) for value in (0.3 / 0.1, 3 + 2.0**-48, 3 + 2.0**-46, 2.5)] == [
        3,
        3,
        3 + 2.0**-46,
        2.5,
    ]
    assert [runtime._significant(2.0**-46, size) for size in (1.0, 0.5, math.inf)] == [0, 2.0**-46, 2.0**-46]


@pytest.mark.parametrize("t", [1e-12, 0.3, 2.0])
def test_expm1_of_a_rotation_keeps_its_small_entries(runtime, t):
    diagonal = -2 * math.sin(t / 2) ** 2
    assert_allclose(
        runtime._expm1(matrix([[0, t], [-t, 0]])), [[diagonal, math.sin(t)], [-math.sin(t), diagonal]], 1e-14
    )


def test_expm1_of_a_badly_scaled_jordan_block(runtime):
    expected = [[math.expm1(-2), 1e9 * math.exp(-2)], [0, math.expm1(-2)]]
    assert_allclose(runtime._expm1(matrix([[-2, 1e9], [0, -2]])), expected, 1e-14)
    assert not np.isfinite(runtime._expm1(matrix([[math.nan]]))).any()


def test_solve_pivots(runtime):
    left, solution = matrix([[0, 2, 1], [1e-20, 1, 0], [4, 0, 1]]), matrix([[1, -2], [3, 5], [-7, 0.5]])
    assert_allclose(runtime._solve(left, left @ solution), solution, 1e-15)


def test_solve_sees_a_matrix_that_only_rounding_makes_regular(runtime):
    assert np.isnan(runtime._solve(matrix([[0.1, 0.3], [0.3, 0.9]]), matrix([[1], [1]]))).all()


def test_charpoly(runtime):
    """This is the companion matrix of (x - 1)(x - 2)(x + 3)(x - 4)."""
    companion = matrix([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [24, -34, 7, 4]])
    assert_array_equal(runtime._charpoly(companion), [[-24, 34, -7, -4, 1]])


def test_the_equilibrium_of_a_regular_system(runtime):
    found = runtime._equilibrium(
        matrix([[2, 1, 1, 0], [0, 4, 0, 1]]), matrix([[1, 0, 0, 0], [0, 8, 0, 0]]), matrix([[1]])
    )
    assert_array_equal(found, [[0.5, -1], [0, 2], [0, 0], [0, 0]])


def test_an_integrator_constrains_the_equilibrium(runtime):
    """(2 + w) a = u and w b = 2 a - v, so v must be u, and b is then -w u / (w (2 + w)), or -u/2."""
    found = runtime._equilibrium(
        matrix([[2, 0, 1, 0], [-2, 0, 0, 1]]), matrix([[1, 0, 0, 0], [0, -1, 0, 0]]), matrix([[1]])
    )
    assert_array_equal(found @ [1, 1], [0.5, -0.5, 0, 0])
    assert (found[2:] @ [1, 2]).any()
