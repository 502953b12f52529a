"""What an FMU holds and says of itself, and the command."""

import sys
import zipfile
from pathlib import Path

import fmpy
import pytest
from c.support import C99, CPP, HOSTILE_NAMES, SANITIZERS, run
from fmpy.validation import validate_fmu

import ltigen.fmu
from ltigen.fmu.sources import RUNTIME

pytestmark = pytest.mark.slow

HEADERS = Path(fmpy.__path__[0], "c-code")
MOTOR = """
description: A motor
parameters:
  low: {value: 1, min: 0.5}
  tau: {value: 2, min: low, max: 9, unit: s, description: time constant}
tunable: [tau, low]
tf: low/(tau*s + 1)
inputs: ["voltage [V]"]
outputs: ["speed [rad/s]"]
dt: 0.1
"""


def sources(model):
    return sorted(Path(model.folder, "sources").glob("*.c"))


@pytest.mark.parametrize(
    "name", ["gain", "gains", "process", "rate", "triangle", "fan_out", "matched_at_rest", "régulateur_ζ"]
)
def test_it_validates_and_its_sources_compile_strictly(fmu, name):
    assert validate_fmu(fmu(name).path) == []
    for compiler in (C99, CPP):
        run(*compiler, "-isystem", HEADERS, "-fsyntax-only", *sources(fmu(name)), folder=fmu(name).folder)


def test_the_runtime_compiles_strictly_against_its_stub(tmp_path):
    files = ["model_stub.h", *(f"{name}.c" for name in RUNTIME)]
    folder = Path(ltigen.fmu.__file__).with_name("runtime")
    assert sorted([*files, "windows_start.c"]) == sorted(path.name for path in folder.iterdir())
    (tmp_path / "all.c").write_text("".join(f'#include "{folder / name}"\n' for name in files))
    for compiler in (C99, CPP):
        run(*compiler, "-isystem", HEADERS, "-DDISABLE_PREFIX", "-fsyntax-only", "all.c", folder=tmp_path)


def test_the_functions_run_clean_under_the_sanitizers(fmu, tmp_path):
    model = fmu("triangle")
    options = [*SANITIZERS, "-isystem", HEADERS, "-DDISABLE_PREFIX", f'-DMODEL_GUID="{model.description.guid}"']
    run(*C99, *options, Path(__file__).with_name("importer.c"), *sources(model), "-o", "main", "-lm", folder=tmp_path)
    run("./main", folder=tmp_path)


def test_names_are_kept_unless_they_collide(fmu):
    model = fmu("régulateur_ζ")
    assert (model.description.modelName, model.description.coSimulation.modelIdentifier) == (
        "régulateur_ζ",
        "regulateur_zeta",
    )
    assert list(model.variables)[: len(HOSTILE_NAMES) + 2] == [*HOSTILE_NAMES, "u", "time_"]
    assert model.variables["ζ_"].causality == "parameter"


def test_an_output_depends_only_on_the_inputs_that_feed_through(fmu):
    def dependencies(unknowns):
        return [[variable.name for variable in unknown.dependencies] for unknown in unknowns]

    assert dependencies(fmu("gains").description.outputs) == [["u1", "u2"], ["u2"]]
    assert dependencies(fmu("lag").description.outputs) == [["x[0]"]]
    assert dependencies(fmu("lag").description.initialUnknowns) == [[], [], ["u"]]


def test_the_command(project, command):
    project(motor=MOTOR)
    assert command("fmu", "specs/motor.yaml").output == "wrote motor.fmu\n"
    library = f"binaries/{fmpy.platform}/motor{fmpy.sharedLibraryExtension}"
    files = ["modelDescription.xml", "sources/motor.h", "sources/motor.c", "sources/motor_fmi2.c", library]
    assert zipfile.ZipFile("motor.fmu").namelist() == files
    voltage, speed, tau, low, *_ = fmpy.read_model_description("motor.fmu").modelVariables
    assert [(item.name, item.unit) for item in (voltage, speed)] == [("voltage", "V"), ("speed", "rad/s")]
    assert (tau.variability, tau.start, tau.unit, tau.description) == ("tunable", "2.0", "s", "time constant")
    assert (tau.min, tau.max, low.min) == (None, "9.0", "0.5")
    command("fmu", "specs/motor.yaml", "-o", "again.fmu")
    assert Path("again.fmu").read_bytes() == Path("motor.fmu").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "output", "said"),
    [
        (lambda patch: patch.setitem(sys.modules, "fmpy", None), "motor.fmu", f"{sys.executable} -m pip install fmpy"),
        (lambda patch: patch.setenv("CC", "absent"), "motor.fmu", "there is no C compiler"),
        (lambda patch: patch.setenv("CC", "false"), "motor.fmu", "do not compile"),
        (lambda patch: None, "absent/motor.fmu", "a folder that exists"),
        (lambda patch: None, "specs/motor.yaml", "will not be overwritten"),
    ],
)
def test_a_failure_names_its_remedy_and_writes_nothing(project, command, monkeypatch, spoil, output, said):
    project(motor=MOTOR)
    spoil(monkeypatch)
    result = command("fmu", "specs/motor.yaml", "-o", output)
    assert result.exit_code == 2
    assert said in result.stderr
    assert [path.read_text() for path in Path().rglob("*") if path.is_file()] == [MOTOR]
