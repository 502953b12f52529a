"""`show`, `run`, `plot`, `sweep`, `fmu` and `verify` on models with limits and rates."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import ltigen

SLEW = """
parameters: {top: 1}
blocks: {g: 1/s, gain: {tf: 100, method: zoh}}
signals: {y: "g(clip(gain(r - y), -top, top))"}
inputs: [r]
dt: 1e-3
"""
RELAY = "blocks: {g: 1/(s + 1)}\nsignals: {y: 'g(relay(r - y, 0.1))'}\ninputs: [r]\ndt: 0.01"
SLOW = "parameters: {K: 1}\nblocks: {g: 1/s, c: {tf: K, dt: 0.5}}\nsignals: {y: g(c(r - y))}\ninputs: [r]\ndt: 0.1"


@pytest.fixture(autouse=True)
def specs(project):
    project(slew=SLEW, relay=RELAY, slow=SLOW)


def table(result):
    assert result.exit_code == 0, result.output
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def test_show_gives_the_linear_diagram_and_says_so(command, project):
    project(lag="blocks: {g: 1/s}\nsignals: {y: 'g(clip(7*(r - y), -1, 1)) + 2'}\ninputs: [r]\ndt: 0.01")
    text = command("show", "specs/lag.yaml").stdout
    assert "linear diagram" in text and "s + 7" in text


def test_a_module_names_no_method_that_it_does_not_use():
    digital = {"blocks": {"c": {"tf": "1/(s + 1)", "method": "tustin"}}, "signals": {"y": "c(u)"}, "dt": 0.1}
    assert "zoh" not in ltigen.build(digital).__doc__
    assert "continuous parts are discretized at dt = 0.1 s by zoh" in ltigen.build("specs/slow.yaml").__doc__


def test_a_relay_has_no_linear_answer(command):
    assert "no linear answer" in command("show", "specs/relay.yaml").stdout
    with pytest.raises(ltigen.SpecError, match="no linear answer"):
        ltigen.load("specs/relay.yaml").transfer_function()


def test_run_takes_the_size_of_the_step(command):
    found = table(command("run", "specs/slew.yaml", "--amplitude", 3, "--duration", 2))
    np.testing.assert_allclose(found["y"], found["t"], atol=1e-12)
    assert set(found["r"]) == {3}


@pytest.mark.slow
def test_a_sweep_simulates_a_step_of_the_given_size(command):
    found = table(command("sweep", "specs/slew.yaml", "--set", "top=1,2", "--amplitude", 5))
    np.testing.assert_allclose(found["rise_time"], [4, 2], atol=1.1e-3)
    np.testing.assert_allclose(found["final_value"], 5, rtol=1e-8)


@pytest.mark.slow
def test_a_step_that_moves_nothing_is_not_said_to_be_unsettled(command, project):
    project(idle="parameters: {K: 1}\nblocks: {G: K/(s + 1)}\nsignals: {y: '20 + G(deadzone(u, -2, 2))'}\ndt: 0.1")
    result = command("sweep", "specs/idle.yaml", "--set", "K=1,2")
    assert result.stdout.splitlines()[1] == "1,1,20,20,nan,nan,nan"
    assert not result.stderr


@pytest.mark.slow
def test_a_sweep_judges_several_rates_by_the_lifted_poles(command):
    """The pole is 1 - K/2."""
    assert table(command("sweep", "specs/slow.yaml", "--set", "K=3.99,4.01"))["stable"].tolist() == [1, 0]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "words"), [("slew", "linear diagram"), ("relay", "no linear"), ("slow", "periodic")])
def test_a_sheet_says_what_its_bode_plot_is_of(command, name, words):
    result = command("plot", f"specs/{name}.yaml", "--amplitude", 0.5, "-o", "sheet.svg")
    assert words in result.stderr and "step of 0.5" in Path("sheet.svg").read_text()


@pytest.mark.slow
def test_an_fmu_has_the_limit(command):
    from fmpy import simulate_fmu

    assert command("fmu", "specs/slew.yaml", "-o", "slew.fmu").exit_code == 0
    found = simulate_fmu("slew.fmu", stop_time=1, output_interval=0.1, start_values={"r": 3}, fmi_type="CoSimulation")
    np.testing.assert_allclose(found["y"], found["time"], atol=1e-12)


@pytest.mark.slow
def test_verify_gives_the_error_and_names_a_limit_that_no_input_reaches(command, project):
    project(idle="blocks: {g: 1/(s + 1)}\nsignals: {y: 'g(r - clip(tanh(y), -2, 0.5))'}\ninputs: [r]\ndt: 0.01")
    command("generate", "specs/idle.yaml")
    result = command("verify", "specs/idle.yaml")
    assert result.exit_code == 0 and "is off by" in result.stdout
    assert (
        "No compared run reached the lower bound of `clip` on line 2" in result.stdout and "upper" not in result.stdout
    )


@pytest.mark.slow
def test_a_term_beside_the_path_leaves_the_bode_plot(command, project):
    project(two="blocks: {g: 1/(s + 1)}\nsignals: {y: 'g(clip(u, -1, 1))', p: y^2}\noutputs: [p, y]\ndt: 0.1")
    assert "linear diagram" in command("plot", "specs/two.yaml", "--to", "y", "-o", "sheet.svg").stderr
