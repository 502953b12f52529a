"""Requirements in `verify`, and measures in `show`, `plot` and `sweep`. The loop is K·exp(-Ls)/s."""

import csv
import io
import json
import math
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numba
import numpy as np
import pytest
from distributed import LocalCluster
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ltigen.plots import saving
from ltigen.plots.style import styled

LOOP = """\
parameters: {K: {value: 0.5, min: 0}, L: 1}
blocks: {plant: exp(-L*s)/s}
signals:
  u: K*(r - y)
  y: plant(u)
inputs: [r]
outputs: [y]
dt: 0.02
"""


@pytest.fixture
def verify(project, command, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)

    def run(requirements, *options, spec=LOOP):
        project(loop=f"{spec}requirements:\n{requirements}\n")
        generated = command("generate")
        return generated if generated.exit_code else command("verify", *options)

    return run


@pytest.fixture
def drawn(monkeypatch):
    figures = []
    monkeypatch.setattr(saving, "save", lambda figure, *_: figures.append(figure))
    return figures


def test_each_requirement_is_printed_with_its_value_and_its_bound(verify):
    result = verify("- 2 < gain_margin(u) ≤ 8*K\n- {require: dc_gain(r, y) >= 1/2}")
    rows = [line.split()[-3:] for line in result.stdout.splitlines() if "(u)" in line or "dc_gain" in line]
    assert rows == [["3.1416", "2", "ok"], ["3.1416", "4", "ok"], ["1", "0.5", "ok"]]
    assert result.exit_code == 0 and "3 of 3 requirements met" in result.stdout


def test_a_miss_is_reported_at_its_line_with_the_worst_values(verify, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    result = verify("- require: gain_margin(u) >= 2\n  over: {K: [0.2, 1], L: [1, 1.25]}", "--junit", "report.xml")
    cause = f"`gain_margin(u) >= 2` is missed at K = 1, L = 1.25: the value is {math.pi / 2.5:.5g}, and the bound 2"
    assert result.exit_code == 1 and f"loop.yaml:10:12: {cause}" in result.stderr
    assert f"::error file=specs/loop.yaml,line=10,col=12::{cause}" in result.stdout
    assert [each.get("message") for each in ElementTree.parse("report.xml").iter("failure")] == [cause]


def test_the_worst_point_may_lie_inside_the_range(verify):
    result = verify("- require: abs(gain_margin(u) - 3) >= 0.5\n  over: {K: [0.3, 0.8]}")
    assert result.exit_code == 1 and "MISSED at K = 0.5" in result.stdout


@pytest.mark.parametrize("requirement", ["gain_margin(u) >= 0", "gain_margin(u) <= 9", "dc_gain() >= 0", "peak() >= 0"])
def test_an_unstable_loop_meets_no_requirement(verify, requirement):
    result = verify(f"- require: {requirement}\n  over: {{K: 2}}")
    assert result.exit_code == 1 and "not stable" in result.stderr


def test_requirements_do_not_change_what_is_generated(project, command):
    project(loop=LOOP)
    command("generate")
    project(loop=LOOP + "requirements: [phase_margin(u) >= 170]")
    assert command("check").exit_code == 0


SAMPLED = LOOP.replace("plant(u)", "plant(lag(hold(u)))").replace("/s}", "/s, lag: 1/(s + 1), hold: 1/z}")


@pytest.mark.parametrize(
    ("requirement", "spec", "words"),
    [
        ("- phase_margin(v) >= 1", LOOP, "10:16: undefined signal or parameter `v`"),
        ("- margin(u) >= 1", LOOP, "10:3: unknown measure `margin`"),
        ("- phase_margin(r) >= 1", LOOP, "These lie on one: `u`, `y`"),
        ("- phase_margin(u)", LOOP, "must be a comparison"),
        ("- overshoot() < 10%", LOOP, "in percent already"),
        ("- {require: peak() < 2, over: {L: [-1, 1]}}", LOOP, "at L = -1 in the ranges of `peak() < 2`"),
        ("- dc_gain() == 1", LOOP, "give a tolerance"),
        ("- {require: peak() < 2, over: {M: [1, 2]}}", LOOP, "`M`, which is not a parameter"),
        ("- {require: peak() < 2, over: {K: [-1, 2]}}", LOOP, "below its min"),
        (
            "- phase_margin(v) >= 1",
            SAMPLED.replace("  y: plant(lag(hold(u)))", "  y: plant(v)\n  v: lag(hold(u))"),
            "Cut it at `u`, `y`",
        ),
    ],
)
def test_refusals(verify, requirement, spec, words):
    result = verify(requirement, spec=spec)
    assert result.exit_code == 2 and words in result.stderr


def test_show_has_the_step_figures_and_each_loop_once(project, command):
    project(loop=LOOP.replace("exp(-L*s)/s", "1/s"))
    text = command("show", "specs/loop.yaml").stdout
    assert "at u, y" in text and f"{2 * math.log(50):.6g}" in text
    document = json.loads(command("show", "specs/loop.yaml", "--format", "json").stdout)
    assert document["steps"][0]["rise_time"] == pytest.approx(2 * math.log(9))
    assert [(each["signals"], each["phase_margin"], each["gain_margin"]) for each in document["margins"]] == [
        (["u", "y"], 90, None)
    ]


def test_a_loop_is_drawn_with_its_margins(project, command, drawn):
    project(loop=LOOP)
    assert command("plot", "specs/loop.yaml", "--loop", "u").exit_code == 0
    lines = {line.get_label(): line.get_xydata() for axes in drawn[0].axes for line in axes.lines}
    np.testing.assert_allclose(lines["gain margin"][-1], [-1 / math.pi, 0])
    np.testing.assert_allclose(lines["phase margin"][-1], [-math.sin(0.5), -math.cos(0.5)])
    assert "lies on no loop" in command("plot", "specs/loop.yaml", "--loop", "r").stderr


def test_a_step_response_shows_its_bounds(project, command, drawn):
    project(loop=LOOP + "requirements: [overshoot() <= 10, 9 > settling_time()]")
    command("plot", "specs/loop.yaml", "--amplitude", 2)
    lines = {line.get_label(): line for line in drawn[0].get_axes()[0].lines}
    assert lines["overshoot ≤ 10 %"].get_ydata()[0] == pytest.approx(2.2)
    np.testing.assert_allclose(lines["settling time ≤ 9 s"].get_xydata()[1:3], [[9, 1.96], [9, 2.04]])


def test_the_time_labels_of_a_fast_filter_stand_apart(project, command, drawn):
    project(fast="tf: 4e10/(s^2 + 2000*s + 4e10)\noutputs: ['out [V]']\ndt: 1e-6")
    command("plot", "specs/fast.yaml")
    with styled():
        FigureCanvasAgg(drawn[0]).draw()
    (axes,) = (each for each in drawn[0].get_axes() if each.get_xlabel() == "time [s]")
    assert min(b.x0 - a.x1 for a, b in pairwise(each.get_window_extent() for each in axes.get_xticklabels())) > 5


def check_sweep(result):
    assert result.exit_code == 0, result.output
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    gains = np.array([float(row["K"]) for row in rows])
    expected = np.where(gains < math.pi / 2, 90 - np.degrees(gains), np.nan)
    np.testing.assert_allclose([float(row["phase_margin(u)"]) for row in rows], expected, rtol=1e-12)


SWEEP = ("sweep", "specs/loop.yaml", "--set", "K=0.25:2:8", "--measure", "phase_margin(u)")


@pytest.mark.slow
def test_a_sweep_has_a_column_and_a_picture(project, command, drawn):
    project(loop=LOOP)
    check_sweep(command(*SWEEP, "--plot", "curve.png"))
    (unstable,) = drawn[0].axes[0].patches
    assert unstable.get_x() == 1.625
    assert command(*SWEEP, "--set", "L=0.5,1", "--plot", "map.png").exit_code == 0
    assert drawn[1].axes[0].collections[1].get_array().count() == 2
    assert "one parameter or two" in command("sweep", "specs/loop.yaml", "--set", "K=1", "--plot", "a.png").stderr
    refused = command(*SWEEP, "--measure", "gain_margin(r)", "-o", "rows.csv")
    assert "no loop" in refused.stderr and not Path("rows.csv").exists()


@pytest.mark.slow
def test_a_sweep_measures_on_a_cluster(project, command):
    project(loop=LOOP)
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        check_sweep(command(*SWEEP, "--scheduler", cluster.scheduler_address))
