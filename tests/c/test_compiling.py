"""The C files as a compiler and a linker see them."""

import re
import string

import pytest
from c.support import C99, CPP, MODELS, SANITIZERS, discrete_model, run, write

from ltigen.codegen.c.c_interface import Interface
from ltigen.codegen.c.c_names import is_free, member_names, spelled

STANDARD_HEADERS = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdarg stdbool stddef stdint
    stdio stdlib string tgmath time wchar wctype
"""
INCLUDES = "".join(f"#include <{name}.h>\n" for name in STANDARD_HEADERS.split())

# On the heap and with no room to spare, so that the sanitizer sees an access out of bounds.
EXERCISE = string.Template("""
static void exercise_$name(void)
{
    ${name}_state *state = (${name}_state *)malloc(sizeof *state);
    double u[${name}_INPUTS] = {1}, y[${name}_OUTPUTS];
    ${name}_init(state, $u);
    for (int round = 0; round < 4; round++) {
        $tune
        for (int k = 0; k < 50; k++) {
            $output
            $step
            $derivative
        }
        ${name}_steady_state(state, $u);
        u[0] = round == 2 ? (double)NAN : y[0];
    }
    free(state);
}
""")
TUNE = string.Template("""
        const double factors[] = {0.0, 6.6, 1e300, NAN};
        ${name}_parameters parameters = ${name}_defaults;
        parameters.$member *= factors[round];
        const int code = ${name}_tune(state, &parameters);
        assert((code != 0) == (strlen(${name}_refusal(code)) > 0));
""")


def exercise(model):
    api = Interface.of(model)
    name, u = api.prefix, api.argument("u")
    derivative = f"double dx[{name}_ORDER + 1]; {name}_derivative(state, {u}, dx);"
    return EXERCISE.substitute(
        name=name,
        u=u,
        tune=TUNE.substitute(name=name, member=api.members[-1]) if api.members else "",
        output=api.call("output", "state", "u", "y"),
        step=api.call("step", "state", "u", "y"),
        derivative=derivative + api.call("continuous_output", "state", "u", "y") if model.has_derivative else "",
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Every model's files, and a program that includes them after all the standard headers and calls everything."""
    folder, models = tmp_path_factory.mktemp("c"), [discrete_model(name) for name in MODELS]
    headers = "".join(f'#include "{write(model, folder).stem}.h"\n' for model in models)
    calls = "".join(f"exercise_{spelled(name)}();" for name in MODELS)
    program = f"{INCLUDES}{headers}{''.join(map(exercise, models))}int main(void) {{ {calls} return 0; }}\n"
    (folder / "main.c").write_text(program, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def objects(folder):
    """Optimized, since some warnings come only then."""
    run(*C99, "-O2", "-ffreestanding", "-c", *(f"{name}.c" for name in MODELS), folder=folder)
    return [f"{name}.o" for name in MODELS]


@pytest.mark.slow
def test_no_heap_no_mutable_globals_and_nothing_beyond_libm(folder, objects):
    symbols = re.findall(r"(?m)^[\da-f ]+ (\w) (\S+)$", run("nm", *objects, folder=folder))
    assert {kind.upper() for kind, _ in symbols} == {"T", "R", "U"}
    # A compiler may call these for an initializer, even where there is no C library.
    own = {"memset", "memcpy", "__stack_chk_fail"}
    assert {name for kind, name in symbols if kind == "U"} - own <= {
        "fabs",
        "ldexp",
        "rint",
        "fmin",
        "sin",
        "floor",
        "ceil",
        "fmax",
        "sqrt",
        "tan",
    }


@pytest.mark.slow
def test_a_cpp_program_links_with_the_c_objects(folder, objects):
    run(*CPP, "main.c", "-x", "none", *objects, "-o", "from_cpp", folder=folder)
    run("./from_cpp", folder=folder)


@pytest.mark.slow
def test_the_sources_are_cpp_too(folder):
    run(*CPP, "-fsyntax-only", *(f"{name}.c" for name in MODELS), folder=folder)


@pytest.mark.slow
def test_every_function_runs_clean_under_the_sanitizers(folder):
    run(*C99, *SANITIZERS, "main.c", *(f"{name}.c" for name in MODELS), "-o", "sanitized", "-lm", folder=folder)
    run("./sanitized", folder=folder)


@pytest.mark.parametrize("compiler", [[*C99, "-std=gnu99"], CPP], ids=["c", "c++"])
@pytest.mark.slow
def test_no_macro_of_a_standard_header_counts_as_free(compiler, tmp_path):
    (tmp_path / "all.c").write_text(INCLUDES)
    macros = re.findall(r"(?m)^#define (\w+)(?: |$)", run(*compiler, "-dM", "-E", "all.c", folder=tmp_path))
    assert len(macros) > 1000
    assert [name for name in macros if is_free(name)] == []


def test_parameters_keep_their_names_where_c_allows():
    names = ["K", "Kp", "T_i", "lambda", "gamma", "ω_n", "Δp", "double", "I", "NAN", "_x", "ζ", "zeta", "温"]
    expected = "K Kp T_i lambda gamma omega_n Deltap double_ I_ NAN_ x zeta_ zeta u6e29"
    assert member_names(names) == expected.split()


def test_check_covers_the_c_files(project, command, tmp_path):
    project(motor="tf: 1/(s + 1)\ndt: 0.1\ntargets: [numba, c]\n")
    assert command("generate").exit_code == command("check").exit_code == 0
    header = tmp_path / "generated" / "motor.h"
    header.write_text(header.read_text() + "\n")
    assert "stale: generated/motor.h" in command("check").output
    project(motor="tf: 1/(s + 1)\ndt: 0.1\n")
    assert "orphaned: generated/motor.c" in command("check").output
    command("generate")
    assert [path.name for path in header.parent.glob("motor.*")] == ["motor.py"]
