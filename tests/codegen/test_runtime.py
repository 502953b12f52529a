"""The Python runtime is imported and run on its stub's model, x[k+1] = x[k]/2 + u[k] with y[k] = x[k]."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from stepping import error, noise

from ltigen.codegen.amalgamation import Definition, closure
from ltigen.codegen.numba import runtime
from ltigen.codegen.numba.python_runtime import runtime_definitions
from ltigen.codegen.numba.runtime import argument_checks, block_table, fixed_api, looped_kernel, one_input
from ltigen.codegen.numba.runtime.statement_helpers import _multiply


def plain(function):
    return getattr(function, "py_func", function)


def response(u):
    return signal.lfilter([0, 1], [1, -0.5], u)


def lifted():
    """Return the table's closed form: a row for x and for each input, a column for each output and for the change."""
    table = np.zeros((17, 16 + block_table._LANES))
    table[0, :17] = 0.5 ** np.arange(17)
    table[0, 16] -= 1
    for j in range(16):
        table[1 + j, j + 1 : 17] = 0.5 ** np.arange(16 - j)
    return table


def test_the_table_is_the_lifted_system():
    np.testing.assert_array_equal(block_table._lift(np.array([-0.5, 1, 1, 0])), lifted())


def test_no_table_is_made_of_large_powers():
    assert block_table._lift(np.array([1.0, 1, 1, 0])).size == 0


def test_the_looped_kernel_stops_before_a_block_with_a_nan():
    u, x, y = noise(100), np.zeros(1), np.zeros(100)
    expected = response(u)
    u[70] = np.nan
    assert plain(looped_kernel._blocks)(u, x, y, 0, 100, lifted(), (0,)) == 64
    assert error(np.r_[y[:64], x], expected[:65]) < 1e-15 and not y[64:].any()


@pytest.mark.slow
def test_simulate_and_its_batches():
    u = noise(2, 3000)
    assert error(fixed_api.simulate(u[0]), response(u[0])) < 1e-15
    assert error(fixed_api.simulate_batch(u).T, response(u).T) < 1e-15


def test_a_product_over_spans_sets_only_its_rows():
    matrix, sums = np.array([[1.0, 0], [2, 3], [0, 4]]), np.full(3, 9.0)
    plain(_multiply)(matrix.T.ravel(), 3, np.array([(0, 0, 2), (1, 1, 3)]), np.array([10.0, 100.0]), sums, 1, 3)
    assert sums.tolist() == [9, 320, 400]


def test_arguments_are_converted_or_rejected():
    assert one_input._inputs(np.array([2])) == 2.0
    assert one_input._signal([[1], [2]]).tolist() == [1.0, 2.0]
    for call, wrong in [
        (one_input._inputs, (1, 2)),
        (one_input._signal, [1j]),
        (argument_checks._check_state, np.zeros(2)),
        (argument_checks._check_writable, argument_checks._constant([1])),
    ]:
        with pytest.raises(ValueError):
            call(wrong)


def test_the_bounds_of_a_reversed_array():
    array = np.zeros(5)
    assert [argument_checks._bound(array[::-2], side) - array.ctypes.data for side in (-1, 1)] == [0, 32]


def test_the_closure_follows_uses_and_keeps_the_order():
    uses = {"a": "c", "b": "a", "c": "ad", "d": ""}
    definitions = [Definition(name, frozenset(name), frozenset(used)) for name, used in uses.items()]
    assert [definition.text for definition in closure(definitions, ["c", "unknown"])] == ["a", "c", "d"]


@pytest.mark.parametrize(("tunable", "arguments", "call"), [(True, "u, c", "c=c"), (False, "u", "")])
def test_a_copy_has_its_flags_resolved_and_no_annotations(tunable, arguments, call):
    copied = runtime_definitions(["signal_loop"], {"_IS_TUNABLE": tunable, "_STARTS_FROM_INPUT": False})
    (start,) = (definition.text.split("\n") for definition in copied if "_start" in definition.defines)
    assert [*start[:2], *start[3:]] == ["@_jitable", f"def _start({arguments}):", f"    return initial_state({call})"]


def test_the_runtime_has_no_statement_that_a_copy_would_lose():
    for path in set(Path(runtime.__file__).parent.glob("*.py")) - {Path(runtime.model_stub.__file__)}:
        for node in ast.parse(path.read_text(encoding="utf-8")).body[1:]:
            is_import = isinstance(node, ast.Import | ast.ImportFrom) or ast.unparse(node).startswith(
                "if TYPE_CHECKING"
            )
            assert is_import or isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AnnAssign), path


def test_no_name_is_defined_in_two_files_that_a_module_can_share():
    """A later definition would replace the earlier one in silence."""
    files = ("equilibrium_search", "matrix_functions", "statement_helpers", "signal_loop", "argument_checks")
    trees = (ast.parse((Path(runtime.__file__).parent / f"{name}.py").read_text(encoding="utf-8")) for name in files)
    names = [
        node.name for tree in trees for node in tree.body if isinstance(node, ast.FunctionDef) and node.name != "_"
    ]
    assert len(names) == len(set(names))
