"""`ltigen verify` passes what `generate` wrote, and fails anything else."""

import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from ltigen.cli import app

pytestmark = pytest.mark.slow

LAG = "parameters: {K: 2}\ntf: K/(s^2 + 3*s + 2)\ndt: 0.01\n"
MODULE = Path("generated/model.py")
needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    Path("specs").mkdir()


def ltigen(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def write(text, name="model"):
    Path(f"specs/{name}.yaml").write_text(text)


def generate(text):
    write(text)
    assert ltigen("generate").exit_code == 0


def alter(path, after):
    """Change the seventh digit or so of the first long number after a pattern."""
    text = path.read_text()
    number = re.compile(r"\d\.\d{10,}").search(text, re.search(after, text, re.MULTILINE).end())
    path.write_text(f"{text[: number.start()]}{float(number[0]) * (1 + 1e-6)!r}{text[number.end() :]}")


def errors(result, row=1):
    return [float(cell) for cell in result.stdout.splitlines()[row].split()[4:6] if cell != "-"]


def test_a_fresh_module_passes_and_nothing_is_written():
    generate(LAG)
    before = sorted(Path().rglob("*"))
    result = ltigen("verify")
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.splitlines()[1].split()[:3] == ["model", "numba", "spec"]
    assert max(errors(result)) < 1e-13
    assert "\x1b" not in result.stdout
    assert sorted(Path().rglob("*")) == before


@pytest.mark.parametrize(
    ("after", "function"), [(r"^def step\(", "step"), (r"^def output\(", "output"), (r"^_UPDATE = ", "simulate")]
)
def test_one_altered_coefficient_fails(after, function):
    generate("tf: (s + 1/7)/(s^2 + 3*s + 2)\nform: controllable\ndt: 0.01\n")
    if function == "simulate":  # a run of the intact module must leave nothing behind that hides the edit
        assert ltigen("verify").exit_code == 0
    alter(MODULE, after)
    result = ltigen("verify")
    assert result.exit_code == 1
    assert "FAILED" in result.stdout
    assert re.search(rf"^specs.model.yaml:1:\d+: `{function}` in generated.model.py is off by", result.stderr)


@pytest.mark.parametrize(
    ("moved", "words"),
    [
        (LAG.replace("K: 2", "K: 2.000001"), "is off by"),
        (LAG.replace("0.01", "0.02"), "DT = 0.01 where the spec has 0.02"),
        (LAG + "outputs: [speed]\n", "OUTPUTS = ('y',) where the spec has ('speed',)"),
        (LAG + "tunable: [K]\n", "TUNABLE = () where the spec has ('K',)"),
        (LAG + "initial: {y: 1e-6}\n", "the initial condition"),
    ],
    ids=["value", "dt", "name", "tunable", "initial"],
)
def test_a_spec_that_has_moved_on_fails(moved, words):
    generate(LAG)
    write(moved)
    result = ltigen("verify")
    assert result.exit_code == 1
    assert words in result.stderr


def test_missing_and_broken_modules_fail_with_annotations_and_junit(monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(Path.cwd()))
    generate(LAG)
    MODULE.write_text("raise RuntimeError('\\x01 <broken>')")
    write(LAG, "other")
    result = ltigen("verify", "--junit", "report.xml")
    assert result.exit_code == 1
    assert "::error file=specs/other.yaml,line=2," in result.stdout
    broken, missing = (failure.get("message") for failure in ElementTree.parse("report.xml").iter("failure"))
    assert broken.endswith("model.py does not load: RuntimeError: \ufffd <broken>")
    assert missing.endswith("other.py is missing")


def test_bad_specs_are_reported_together():
    write("tf: 1/(s + a)\ndt: 1\n", "first")
    write("tf: s\ndt: 1\n", "second")
    result = ltigen("verify")
    assert result.exit_code == 2
    assert "first.yaml:1:" in result.stderr and "second.yaml:1:" in result.stderr


def test_a_report_that_cannot_be_written_is_bad_input():
    write(LAG)
    assert ltigen("verify", "--junit", "nowhere/report.xml").exit_code == 2


def test_it_says_what_is_approximate():
    write("blocks: {g: exp(-s)/(s + 1)}\nsignals: {y: g(r - y)}\ninputs: [r]\noutputs: [y]\ndt: 0.02\n", "loop")
    generate("tf: 1/(s + 1)\nmethod: euler\ndt: 0.5\n")
    result = ltigen("verify")
    assert result.exit_code == 0
    assert re.search(r"loop: Dead time inside a continuous loop .* approximate, by \d\.\de-05", result.stdout)
    # At t = 1, euler gives 3/4 for 1 - 1/e.
    assert "model: Under euler, the step response is 1.2e-01 of its peak away" in result.stdout


@needs_compiler
def test_the_c_target_is_run_at_the_specs_values_and_at_tuned_ones():
    spec = "parameters: {K: 2, L: {value: 0.1, min: 0, max: 1}}\ntunable: [K, L]\ntargets: [c]\ndt: 0.03\n"
    generate(spec + "tf: [[K/(s + 1), exp(-L*s)/(s + K)]]\n")
    result = ltigen("verify")
    assert result.exit_code == 0
    assert max(errors(result, 1) + errors(result, 2)) < 1e-12

    write(spec + "tf: [[2/(s + 1), exp(-L*s)/(s + K)]]\n")  # the same model only while K = 2
    result = ltigen("verify")
    assert result.exit_code == 1
    assert [line.split()[2::5] for line in result.stdout.splitlines()[1:3]] == [["spec", "ok"], ["tuned", "FAILED"]]
    assert " at K = " in result.stderr


def test_it_says_when_there_is_no_compiler(monkeypatch):
    generate(LAG + "targets: [c]\n")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("ltigen.simulate.toolchain.find_spec", lambda name: None)
    monkeypatch.delenv("CC", raising=False)
    result = ltigen("verify", "--junit", "report.xml")
    assert result.exit_code == 0
    assert re.search(r"c \(spec\) is not verified: .*compiler", result.stdout)
    assert result.stdout.endswith("0 verified, 1 skipped\n")
    assert len(list(ElementTree.parse("report.xml").iter("skipped"))) == 1

    result = ltigen("verify", "--strict")
    assert result.exit_code == 1
    assert "c (spec) is not verified" in result.stderr and "--strict" in result.stderr


@needs_compiler
def test_it_says_when_the_analytic_response_ends_before_the_dead_time():
    generate("blocks: {g: exp(-140000*s), c: 1/(z - 0.5)}\nsignals: {y: c(g(r))}\ninputs: [r]\ndt: 1\ntargets: [c]\n")
    result = ltigen("verify")
    assert result.exit_code == 0
    assert "c (spec) skips the response after the longest dead time" in result.stdout
    assert result.stdout.endswith("1 verified (1 only in part)\n")


def test_the_worst_function_is_reported_first(without_jit):
    generate(LAG)
    wrappers = "_step, _simulate = step, simulate\nsimulate = lambda *a: 1.001 * _simulate(*a)\n"
    MODULE.write_text(MODULE.read_text() + wrappers + "output = lambda x, u=0: 1.1 * _step(x.copy(), u)\n")
    assert "`output` in" in ltigen("verify").stderr.splitlines()[0]
