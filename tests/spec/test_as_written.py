"""Models as people bring them from MATLAB, numpy, data sheets and textbooks."""

from pathlib import Path

import numpy as np
import pytest
from scipy import io, signal, sparse
from stepping import error, noise, run

from ltigen import SpecError
from ltigen.pipeline import discrete_model_of
from ltigen.spec import read_spec
from ltigen.sweep.plan import read_plan

U, T = noise(60), 0.1 * np.arange(60)
PLANT = {"A": [[0, 1], [-6, -5]], "B": [[0], [1]], "C": [[3, 2]]}


@pytest.fixture
def designed(tmp_path):
    def design(text):
        timed = any(line.startswith(("dt:", "rate:", "fs:")) for line in text.splitlines())
        (path := tmp_path / "model.yaml").write_text(text + ("\n" if timed else "\ndt: 0.1\n"), encoding="utf-8")
        model, problems = discrete_model_of(spec := read_spec(path))
        return model.recurrence, {f"{p.cause}. {p.remedy}" for p in (*spec.warnings, *problems)}

    return design


def held(num, den, u=U):
    return signal.lsim((num, den), u, T, interp=False)[1]


@pytest.mark.parametrize(
    ("text", "num", "den"),
    [
        ("tf: {poles: [-1. +0.j  -0.5+0.75j -0.5-0.75j]}", [1], [1, 2, 1.8125, 0.8125]),
        ("tf:\n  poles: |\n    -1\n    -2\n", [1], [1, 3, 2]),
        ("tf:\n  num: 1\n  den: |\n    1\n    +3\n    2\n", [1], [1, 3, 2]),
        ("tf:\n  num: array([2])\n  den: np.array([1., 3.])", [2], [1, 3]),
        ("tf: 100_000/(100_000*s + np.pi)", [1], [1, np.pi / 1e5]),
        ("tf: 1/(R*C*s + 1)\nparameters: {R: 10 kΩ, C: 47 uF}\ndt: 100 ms", [1], [0.47, 1]),
        ("tf: 1/(T*s + 1)\nparameters: {T: 0.05 min}\nrate: 0.01 kHz", [1], [3, 1]),
        ("tf: 1/(s + 1)\nfs: 10", [1], [1, 1]),
        ("tf: 1/(T*s + 1)\nparameters: {T: 0.05 minutes, f: 5 Hz}\nrate: 2*f", [1], [3, 1]),
        ("tf: 1/(T*s + 1)\nparameters: {T: 2 hour, hour: 1.5}", [1], [3, 1]),
        ("tf: 1/(s + 0.500_000)", [1], [1, 0.5]),
        ("tf: e/(s + np.e)\nparameters: {e: 3}", [3], [1, np.e]),
        ("blocks: {T: 'feedback(G, 1)', G: 1/s}\ntf: T", [1], [1, 1]),
        ("blocks: {pid: 'pid(2, 1)'}\ntf: pid", [2, 1], [1, 0]),
        ("blocks: {G: G(s) = 1/(s + 1), H: 2}\ntf: G(1 + H)", [3], [1, 1]),
        ("tf:\n  poles: |\n    (-1+2j)\n    (-1-2j)\n", [1], [1, 2, 5]),
        ("parameters: {a: 2}\ntf:\n  poles: |\n    -1\n    -a\n", [1], [1, 3, 2]),
        ("tf:\n  poles: |\n    - 1.\n    - 2.\n", [1], [1, 3, 2]),
        ("tf: {num: [np.float64(2.0)], den: [np.int64(1), np.float64(3.0)]}", [2], [1, 3]),
        ("ss:\n  A: |\n    [[ 0.  1.]\n     [-6. -5.]]\n  B: [0, 1]\n  C: [3, 2]", [2, 3], [1, 5, 6]),
        ("parameters: {a: 2, b: 3}\ntf:\n  poles: |\n    -a +b*j\n    -a -b*j\n", [1], [1, 4, 13]),
        ("tf:\n  poles: |\n    1.0e+03 *\n\n    -0.0010 + 0.0020i\n    -0.0010 - 0.0020i\n", [1], [1, 2, 5]),
        ("tf:\n  num: 1\n  den: |\n    1.0e+03 *\n    0.0010\n    -0.0002\n", [1], [1, -0.2]),
        ("parameters: {w: 2, q: 0.5 w², p: 4 π²}\ntf: q/(s + p)", [2], [1, 4 * np.pi**2]),
        ("parameters: {T: {value: 5, unit: d}}\ntf: 1/(T*s + 1)\ndt: {value: 0.1, unit: day}", [1], [5, 1]),
        ("tf: feedback(2/s, 3)", [2], [1, 6]),
        ("tf: feedback(1/(s + 3), 1, +1)", [1], [1, 2]),
        ("tf: pid(1,2,3,4)", [7, 9, 2], [4, 1, 0]),
        ("tf: pade(2, 2)", [1, -3, 3], [1, 3, 3]),
        ("tf:\n  num: [1]\n  den: conv([1 2], conv([1 3], [1 1]))", [1], [1, 6, 11, 6]),
        ("blocks:\n  G: {num: [1], den: [1 1]}\n  C: pid(2, 1)\ntf: feedback(C*G, 1)", [2, 1], [1, 3, 1]),
        ("blocks: {G: 1/(s + 1)}\ntf: G(s)/(1 + 2*G(s))", [1], [1, 3]),
        ("parameters: {a: 2, b: 3}\ntf:\n  num: (a + b)\n    (a - b)\n  den: [1, 1]", [-5], [1, 1]),
        ("ss: {E: [2], A: [-1], B: [1], C: [1]}", [1], [2, 1]),
        ("ss: {E: [1 0; 0 0], A: [-1 1; 0 -2], B: [0; 1], C: [1 1]}", [0.5, 1], [1, 1]),
    ],
)
def test_a_continuous_model(designed, text, num, den):
    system, said = designed(text)
    assert error(run(system, U), held(num, den)) < 1e-12
    assert not said


def test_second_order_sections(designed):
    sos = signal.butter(4, 0.3, output="sos")
    assert error(run(designed(f"tf: {{sos: {sos.tolist()}}}")[0], U), signal.sosfilt(sos, U)) < 1e-13


def test_a_fraction_before_a_sample(designed):
    system, _ = designed("ode: y[n] = 1/4 y[n-2] + u[n]")
    assert error(run(system, U), signal.lfilter([1], [1, 0, -0.25], U)) < 1e-14


@pytest.mark.parametrize(
    "text", ["tf: [1, 2]\ndelay: [100 ms, 0.3 s]", "tf: [np.e^(-0.1*s), 2*np.e**(-0.3*s)]\nparameters: {e: 3}"]
)
def test_a_dead_time_for_each_input(designed, text):
    late = signal.lfilter([0, 1, 0, 2], 1, U)
    assert error(run(designed(text)[0], np.column_stack([U, U])), late) < 1e-15


def test_a_used_spec_brings_its_rate(designed, tmp_path):
    (tmp_path / "part.yaml").write_text("tf: dt/z\nrate: 0.5")
    system, _ = designed("blocks: {G: {use: part.yaml}}\nsignals: {y: G(u)}\ndt: 2")
    assert error(run(system, U), signal.lfilter([0, 2], 1, U)) < 1e-15
    with pytest.raises(SpecError, match="multiple"):
        designed("blocks: {G: {use: part.yaml}}\nsignals: {y: G(u)}\ndt: 0.3")


def test_an_input_that_is_read_now_and_late(designed):
    system, _ = designed("ode: y' + y = u + 2*u(t - L)\nparameters: {L: 0.25}")
    assert error(run(system, np.ones(60)), -np.expm1(-T) - 2 * np.expm1(-np.maximum(T - 0.25, 0))) < 1e-14


@pytest.mark.parametrize("name", ["plant.mat", "plant.npz"])
def test_a_model_file(designed, tmp_path, name):
    io.savemat(
        tmp_path / "plant.mat", PLANT | {"A": sparse.csc_matrix(PLANT["A"], dtype=float), "note": "text", "e": 0.01}
    )
    np.savez(tmp_path / "plant.npz", **PLANT)
    assert error(run(designed(f"ss: {{file: {name}}}")[0], U), held([2, 3], [1, 5, 6])) < 1e-13


@pytest.mark.parametrize(
    ("name", "save", "words"),
    [
        ("p.mat", lambda path: path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(200)), "'-v7'"),
        ("p.mat", lambda path: path.write_bytes(b"no matrices"), "ssdata"),
        ("p.mat", lambda path: io.savemat(path, {"sys": PLANT}), "ssdata"),
        ("p.mat", lambda path: io.savemat(path, PLANT | {"A": sparse.eye(10_000).tocsc()}), "300,000"),
        ("p.npz", lambda path: np.savez(path, **PLANT | {"A": np.array([{}])}), "p.npz"),
    ],
)
def test_a_model_file_that_is_not_read(designed, tmp_path, name, save, words):
    save(tmp_path / name)
    with pytest.raises(SpecError, match=words):
        designed(f"ss: {{file: {name}}}")


@pytest.mark.parametrize(
    ("text", "words", "plain"),
    [
        ("tf: R/(s + k)\nparameters: {k: 2, R: 10k}", "10*k", ("10k", "10*k")),
        ("tf: 1/(s + 1)\ndt: {value: 1, unit: ms}", "1 ms", ("{value: 1, unit: ms}", "1 ms")),
        ("tf: 1/(T*s + 1)\nparameters: {T: {value: 2, unit: min}}\ndt: 1 s", "2 min", ("2, unit: min", "2 min")),
        ("tf: 1/(T*s + 1)\nparameters: {T: {value: 2, unit: min}}\nrate: 10", "2 min", ("2, unit: min", "2 min")),
        ("tf: 1/(T*s + 1)\nparameters: {T: {value: 2, unit: h}}\ndelay: 1 s", "2 h", ("2, unit: h", "2 h")),
        ("tf: 1/(s + 1)\ndt: {value: 1, unit: millisecond}", "`1 millisecond`", ("1, unit:", "1")),
        ("tf: 1/(s + 1)\ndt: {value: 1/2, unit: ms}", "(1/2)*1/1000", ("{value: 1/2, unit: ms}", "(1/2)*1/1000")),
        ("tf: {poles: [-1. +0.j -0.5+0.75j -0.5-0.75j -10]}", "`+0.j` is read as a root", (" +0.j", "+0.j")),
        ("parameters: {a: 2}\ntf:\n  num: 1\n  den: |\n    1\n    -a", "one value", ("|\n    1\n    -a", "[1, -a]")),
        ("parameters: {a: 2, b: 3}\ntf: 1/(a + b*z-1)", "z^-1", ("z-1", "z^-1")),
        (
            "parameters: {a: 2}\ntf:\n  poles: |\n    - a\n    - 2*a",
            "one value",
            ("|\n    - a\n    - 2*a", "[-a, -2*a]"),
        ),
        ("tf: w/(s + w)\nparameters: {w: {value: 2 Hz, unit: rad/s}}", "2*pi*f", ("2 Hz", "2*pi*2")),
        ("ode: y(t) = u(t - 1)", "u[k-1]", ("y(t) = u(t - 1)", "y[k] = u[k-1]")),
        ("tf: {b: [1], a: [1, 0.5]}", "z^-1", ("]}", "], variable: z^-1}")),
        ("tf: [[1, 2], [3, 4]]", "num", ("]]", "]]\ninputs: [a, b]")),
        ("tf: [1, 2, 1, 1, 0.5, 0.2]", "sos", ("[1, 2, 1, 1, 0.5, 0.2]", "{sos: [1, 2, 1, 1, 0.5, 0.2]}")),
        ("tf: 1/(2 + 0.6z-1)", "z^-1", ("z-1", "z^-1")),
        (
            "ode:\n- x1'' = -2*x1 + x2 + u\n- x2'' = x1 - x2\noutputs: [x1]\ninitial: {x1: 1}",
            "x2 = 2",
            ("[x1]\ninitial: {x1: 1}", "[x1, x2]\ninitial: {x1: 1, x2: 0}"),
        ),
        (
            "ode:\n- x1'' = -2*x1 + x2 + u - 3\n- x2'' = x1 - x2\noutputs: [x1]\ninitial: {x1: 1}",
            "x2 = 2",  # The constant acts only from t = 0.
            ("[x1]\ninitial: {x1: 1}", "[x1, x2]\ninitial: {x1: 1, x2: 0}"),
        ),
        (
            "ss: {E: [1 0; 0 2], A: [0 1; -6 -5], B: [0; 1], C: [3 2]}\ninitial: {y: 1}",
            "x2 = 1",
            ("{y: 1}", "{y: 1, y': 0}"),
        ),
    ],
)
def test_what_is_seldom_meant_is_warned_of_until_it_is_written_plainly(designed, text, words, plain):
    assert any(words in warning for warning in designed(text)[1])
    assert not designed(text.replace(*plain))[1]


def test_an_unknown_that_the_given_values_fix_gets_no_warning(designed):
    assert not designed("ode:\n- x' = v\n- v' = -x - v + u\noutputs: [x]\ninitial: {x: 1, x': 2}")[1]


def test_a_sample_time_in_a_model_file_is_pointed_out(designed, tmp_path):
    io.savemat(tmp_path / "p.mat", {"A": 0.5, "B": 1, "C": 1, "Ts": 0.1})
    assert any("variable: z" in warning for warning in designed("ss: {file: p.mat}")[1])
    system, said = designed("ss: {file: p.mat, variable: z}")
    assert error(run(system, U), signal.lfilter([0, 1], [1, -0.5], U)) < 1e-14
    assert not said


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("ss: {file: p.mat, variable: z}\ndt: 0.05", ("0.05", "0.1")),
        ("blocks: {G: {ss: {file: p.mat, variable: z}}}\nsignals: {y: G(u)}\ndt: 0.05", ("z}", "z}, dt: 2*dt")),
    ],
)
def test_a_discrete_model_at_another_sample_time_than_its_file_has(designed, tmp_path, text, plain):
    io.savemat(tmp_path / "p.mat", {"A": 0.5, "B": 1, "C": 1, "Ts": 0.1})
    assert any("`dt: 0.1`" in warning for warning in designed(text)[1])
    assert not designed(text.replace(*plain))[1]


@pytest.mark.parametrize("dt", [None, True, 0, 1j])
def test_a_file_whose_dt_is_no_sample_time(designed, tmp_path, dt):
    np.savez(tmp_path / "p.npz", **PLANT, dt=dt)
    system, said = designed("ss: {file: p.npz}")
    assert error(run(system, U), held([2, 3], [1, 5, 6])) < 1e-13
    assert not said


def test_a_feedthrough_in_another_letter_case_is_pointed_out(designed, tmp_path):
    io.savemat(tmp_path / "p.mat", PLANT | {"d": 1})
    system, said = designed("ss: {file: p.mat}")
    assert error(run(system, U), held([1, 7, 9], [1, 5, 6])) < 1e-13
    assert any("feedthrough" in warning for warning in said)


def test_a_used_controller_that_loses_its_method_is_pointed_out(designed, tmp_path):
    (tmp_path / "law.yaml").write_text("tf: 2 + 1/s\nmethod: tustin\ndt: 0.1")
    text = "blocks: {C: {use: law.yaml}}\nsignals: {y: C(u)}"
    assert any("`method: tustin` beside `use`" in warning for warning in designed(text)[1])
    assert not designed(text.replace("yaml", "yaml, method: tustin"))[1]
    assert not designed(text + "\nmethod: tustin")[1]
    assert any("by zoh" in warning for warning in designed(text.replace("yaml", "yaml, dt: 0.1"))[1])
    (tmp_path / "law.yaml").write_text("blocks: {K: {tf: 1/s, method: tustin}}\nsignals: {y: K(u)}\nmethod: tustin")
    assert not designed(text)[1]


def test_a_difference_in_brackets_has_lost_no_superscript(designed):
    assert not designed("parameters: {kp: 2}\ntf: kp + 0.5*z/(z-1) + 1")[1]


def test_a_converted_value_is_labelled_in_si(tmp_path):
    parameters = "{T: {value: 3 min, unit: min}, R: {value: 2 kΩ, unit: kΩ}, C: {value: 2, unit: uF}}"
    (path := tmp_path / "m.yaml").write_text(f"tf: R*C/(T*s + 1)\nparameters: {parameters}", encoding="utf-8")
    assert [parameter.unit for parameter in read_spec(path).parameters.values()] == ["s", "Ω", "uF"]


def test_values_on_the_command_line_are_read_as_in_a_spec(project, command):
    project(lag="tf: R/(s + k)\nparameters: {k: 2, R: 1}\ndt: 0.1")
    assert "dt=1/48000" in command("run", "specs/lag.yaml", "--set", "rate=4").stderr
    lines = command("run", "specs/lag.yaml", "--set", "dt=250 ms", "--duration", "0.5").stdout.splitlines()
    assert [line.split(",")[0] for line in lines] == ["t", "0", "0.25", "0.5"]
    plan = read_plan(read_spec(Path("specs/lag.yaml")), {"R": "1k,3"}, None, None)
    assert ["1*k" in warning.remedy for warning in plan.warnings] == [True]
    spec = read_spec(Path("specs/lag.yaml"), {"parameters": {"R": {"unit": "min"}}})
    assert ["to seconds" in warning.cause for warning in read_plan(spec, {"R": "3 min"}, None, None).warnings] == [True]


def test_a_parameter_goes_before_a_prefix(designed):
    assert error(run(designed("tf: R/(s + k)\nparameters: {k: 2, R: 10k}")[0], U), held([20], [1, 2])) < 1e-13


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "specs").glob("*.yaml")), ids=lambda p: p.stem)
def test_the_examples_are_read_without_a_warning(path):
    assert not read_spec(path).warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tf: C/s\nparameters: {C: 4.7u}", "4.7e-06"),
        ("tf: [1 2]/[1 3 5]", "{num: [1 2], den: [1 3 5]}"),
        ("tf: 1/(%s + 1)", "1/(s + 1)"),
        ("tf: feedbak(1/s, 1)", "feedback"),
        ("tf: 1/s\ndt: 1 kHz", "rate: 1 kHz"),
        ("tf: 1/s\nrate: 1 ms", "dt: 1 ms"),
        ("tf: 1/s\nrate: 10\ndt: 0.1", "both"),
        ("tf: {num: 5s, den: [1, 1]}", "`s` cannot stand"),
        ("tf: 1/s\nmethod: tustin\nprewarp: 2 Hz", "2*pi*f"),
        ("tf: 1/s\ndelay: 200 Hz", "is a time"),
        ("tf: 1/s\ndt: {value: 10 Hz}", "is a time"),
        ("tf: 1/s\nrate: 44.1k", "44100"),
        ("tf: 1/s\nrate: 48 khz", "`kHz`"),
        ("tf: 1/s\nrate: 5 mH", "is a frequency"),
        ("tf: 1/s\nrate: 0", "`rate` is not positive"),
        ("tf: 1/s\nrate: 48,000", "48000"),
        ("tf: 1/s\nrate: {value: 100, unit: Hz}", "44.1 kHz"),
        ("blocks: {C: {tf: 1/s, dt: 5 Hz}}\nsignals: {y: C(u)}", "rate: 5 Hz"),
        ("tf: {num: 1, den: [10 ms, 1]}", '"10 ms"'),
        ("blocks: {G: 1/(s + 1)}\ntf: G(s/10)", "G*(s/10)"),
        ("blocks: {G: 1/(s + 2*pi), pi: 2 + 1/s}\ntf: G*pi", "`PI`"),
        ("tf: feedback(G, 1)", "under `blocks`"),
        ("tf: '[1 2]/[1 3 5]'", "{num: [1 2], den: [1 3 5]}"),
        ("tf: sinc(2)/(s + 1)", "`sinc` is no function"),
        ("tf: {poles: '-1 + %i'}", "-1 + i"),
        ("tf: fs/(s + 1)\nfs: 1000", "1/dt"),
        ("tf: m/s\nparameters: {m: 1200 kg}", "{value: 1200, unit: kg}"),
        ("tf: K/s\nparameters: {K: 60 K}", "{value: 60, unit: K}"),
        ("tf: w/s\nparameters: {w: 10 rad/s}", "{value: 10, unit: rad/s}"),
        ("tf: R/s\nparameters: {R: 10 KΩ}", "kΩ"),
        ("tf: R/s\nparameters: {R: 5 %}", '{value: 5, unit: "%"}'),
        ("tf: R/s\nparameters: {R: 4k7}", "4700"),
        ("tf: 0.2z-1 + 0.3z-2", "z^-1"),
        ("blocks: {F: 2*G, G: F/s}\ntf: F", "F -> G -> F"),
        ("tf: feedback(1/s)", "feedback(G, H[, sign])"),
        ("tf:\n  poles: conv([1 2], [1 3])", "roots"),
        ("blocks: {G: {num: [], den: [1, 1]}}\ntf: G", "empty"),
        ("ss: {E: [2], A: [-1], B: [1], C: [1]}\nform: modal\ninitial: {state: [1]}", "initial outputs"),
        ("ode: y' = -y(t - 1) + u", "only an input"),
    ],
)
def test_a_refusal_gives_the_corrected_text(designed, text, words):
    with pytest.raises(SpecError) as caught:
        designed(text)
    assert words in str(caught.value)
