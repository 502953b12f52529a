"""`steady_state` gives the equilibrium that is reached from rest, or a ValueError where there is none."""

import numba
import numpy as np
import pytest
from stepping import designed, recurrence, refusal

from ltigen.codegen.numba import python
from ltigen.simulate.loading import import_text

HOLDS_AND_SUBSTITUTIONS = ["zoh", "foh", "tustin", "backward_euler"]


@pytest.fixture
def module(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    return lambda **keys: import_text(python.render(designed(**{"dt": 0.1, **keys})[0]), "model")


def resting_output(model, u=1.0, **values):
    """The output at the equilibrium, which must also stay there."""
    c = {"c": model.coefficients(**values)} if hasattr(model, "TUNABLE") else {}
    y = model.simulate(np.tile(u, (40, 1)), model.steady_state(u, **c), **c)
    assert np.ptp(y, axis=0).max() <= 1e-11 * np.abs(y).max()
    return y[0]


def masses(m1, m2, damping, stiffness):
    """A force acts between two free masses, so their centre stays put: x1 = m2 / (m1 + m2) / stiffness."""
    return {
        "ode": [
            f"{m1}*x1'' + {damping}*(x1' - x2') + {stiffness}*(x1 - x2) = u",
            f"{m2}*x2'' + {damping}*(x2' - x1') + {stiffness}*(x2 - x1) = -u",
        ],
        "outputs": ["x1"],
    }


def diagram(blocks, y, **keys):
    return {"blocks": blocks, "signals": {"y": y}, "inputs": ["r"], "outputs": ["y"], **keys}


@pytest.mark.parametrize("method", [*HOLDS_AND_SUBSTITUTIONS, "impulse"])
@pytest.mark.parametrize("order", [2, 3])
def test_an_s_curve_rests_at_the_product_of_its_times(module, order, method):
    model = module(tf=f"(1 - exp(-0.7*s))^{order}/s^{order}", method=method)
    assert resting_output(model) == pytest.approx(0.7**order, rel=1e-12)


@pytest.mark.parametrize("times", [(1, 2), (0.37, 1.234), (3, 0.05)])
def test_a_tunable_s_curve(module, times):
    parameters = {name: {"value": 1, "min": 0, "max": 3} for name in "ab"}
    model = module(tf="(1 - exp(-a*s))*(1 - exp(-b*s))/s^2", parameters=parameters, tunable=["a", "b"])
    assert resting_output(model, a=times[0], b=times[1]) == pytest.approx(np.prod(times), rel=1e-12)


@pytest.mark.parametrize("tunable", [[], ["g"]])
@pytest.mark.parametrize("stages", [2, 5])
def test_a_cic_filter_rests_at_its_gain(module, stages, tunable):
    chain = "sum(" * stages + "comb(" * stages + "g*r" + "))" * stages
    keys = diagram({"comb": "1 - z^-4", "sum": "1/(1 - z^-1)"}, chain, parameters={"g": 0.3}, tunable=tunable)
    assert resting_output(module(**keys)) == pytest.approx(0.3 * 4**stages, rel=1e-12)


@pytest.mark.parametrize("tunable", [[], ["kp"]])
def test_a_smith_predictor_around_a_double_integrator_tracks(module, tunable):
    blocks = {"plant": "exp(-0.5*s)/s^2", "predictor": "(1 - exp(-0.5*s))/s^2", "pd": "kp + 12*(1 - z^-1)"}
    signals = {"u": "pd(r - y - predictor(u))", "y": "plant(u)"}
    model = module(blocks=blocks, signals=signals, inputs=["r"], outputs=["y"], parameters={"kp": 0.5}, tunable=tunable)
    assert resting_output(model) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("form", ["auto", "modal", "jordan"])
@pytest.mark.parametrize("method", HOLDS_AND_SUBSTITUTIONS)
def test_free_masses_with_decimal_data(module, method, form):
    keys = masses(1.3, 0.7, 0.9, 4.1) | {"outputs": ["x1", "x2"]}
    expected = np.array([0.7, -1.3]) / 2 / 4.1
    assert resting_output(module(**keys, method=method, form=form)) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("method", HOLDS_AND_SUBSTITUTIONS)
@pytest.mark.parametrize("values", [{}, {"m": 0.37, "k": 11.3}])
def test_tunable_free_masses(module, method, values):
    parameters = {"m": 1.3, "d": 0.9, "k": 4.1}
    model = module(**masses("m", 0.7, "d", "k"), parameters=parameters, tunable=list(parameters), method=method)
    at = parameters | values
    assert resting_output(model, **values) == pytest.approx(0.7 / (at["m"] + 0.7) / at["k"], rel=1e-12)


@pytest.mark.parametrize("method", HOLDS_AND_SUBSTITUTIONS)
def test_tunable_free_masses_whose_swing_dies_within_a_sample(module, method):
    model = module(**masses(1.3, 0.7, "d", "k"), parameters={"d": 0.9, "k": 4.1}, tunable=["d", "k"], method=method)
    c = model.coefficients(d=700, k=3e5)
    assert model.output(model.steady_state(1, c), 1, c) == pytest.approx(0.35 / 3e5, rel=1e-12)


def test_closed_tanks_keep_their_volume_and_refuse_a_net_inflow(module):
    ode = ["1.7*a' = 0.3*(b - a) + p", "0.9*b' = 0.3*(a - b) + 1.1*(c - b)", "2.3*c' = 1.1*(b - c) - q"]
    model = module(ode=ode, inputs=["p", "q"], outputs=["a", "b", "c"])
    levels = resting_output(model, (0.6, 0.6))
    assert -np.diff(levels) == pytest.approx([0.6 / 0.3, 0.6 / 1.1], rel=1e-13)
    assert levels @ [1.7, 0.9, 2.3] == pytest.approx(0, abs=1e-13)
    with pytest.raises(ValueError, match="no equilibrium"):
        model.steady_state((0.6, 0.61))


@pytest.mark.parametrize(("leak", "expected"), [(1, 0), (0, 0.5), (1e-9, 0)])
def test_a_leak_that_is_tuned_to_zero_changes_the_rank(module, leak, expected):
    ode = ["h1' = -a*h1 + h2 - h1 + u", "h2' = h1 - h2 - u"]
    model = module(ode=ode, outputs=["h1", "h2"], parameters={"a": 1}, tunable=["a"])
    assert resting_output(model, a=leak) == pytest.approx([expected, expected - 1], abs=1e-12)


@pytest.mark.parametrize("nominal", [0, 1])
def test_a_pi_loop_without_integral_action_keeps_its_offset(module, nominal):
    blocks = {"g": "exp(-0.25*s)/(s + 1)", "sum": "dt/(z - 1)"}
    model = module(**diagram(blocks, "g(3*(r - y) + sum(ki*(r - y)))"), parameters={"ki": nominal}, tunable=["ki"])
    assert resting_output(model, ki=0) == pytest.approx(3 / 4, rel=1e-13)
    assert resting_output(model, ki=0.2) == pytest.approx(1, rel=1e-13)


@pytest.mark.parametrize(
    "keys",
    [
        {"tf": "(1 - exp(-s))/s^2"},
        {"ss": {"A": [[0, 1], [0, 0]], "B": [1, 0], "C": [1, 0]}},  # x2 = -u would rest, but rest does not lead there
        diagram({"g": "1/s", "h": "s/(s + 1)"}, "h(g(r))"),  # the output settles while a state ramps
    ],
)
def test_no_equilibrium_is_reached(module, keys):
    with pytest.raises(ValueError, match="no equilibrium"):
        module(**keys).steady_state(1.0)
    assert "no equilibrium" in refusal(**keys, dt=0.1, initial={"steady": 1})


def test_a_steady_start_follows_the_tuned_values(module):
    model = module(**masses(1, 2, 1, "k"), parameters={"k": 3}, tunable=["k"], initial={"steady": 2})
    assert model.simulate(np.full(9, 2.0), c=model.coefficients(k=5)) == pytest.approx(np.full(9, 4 / 15), rel=1e-13)


def test_a_tap_without_weight_at_the_specs_values_is_exactly_zero():
    parameters = {"L": {"value": 1, "min": 0, "max": 4}}
    system = recurrence(tf="exp(-L*s)/(5*s + 1)", parameters=parameters, tunable=["L"], dt=0.05)
    assert np.count_nonzero(system.nominal.update[0]) == 2


@pytest.mark.parametrize("integral", ["ki/s", "ki*dt/(z - 1)"])
def test_an_integrator_whose_gain_is_zero_does_not_ramp(module, integral):
    keys = diagram({"g": "1/(s + 1)", "c": f"1 + {integral}"}, "g(c(r - y))", parameters={"ki": 1}, tunable=["ki"])
    assert resting_output(module(**keys), ki=0) == pytest.approx(0.5, rel=1e-13)


@pytest.mark.parametrize("method", ["zoh", "matched"])
def test_a_pole_that_only_rounding_keeps_from_zero_is_an_integrator(module, method):
    model = module(tf="1/(s + b - 3*k)", parameters={"k": 0.1, "b": 0.3}, tunable=["k", "b"], method=method)
    with pytest.raises(ValueError, match="no equilibrium"):
        model.steady_state(1.0, model.coefficients())


@pytest.mark.parametrize(
    "keys",
    [
        {"method": "tustin", "delay": 0.2},
        diagram({"tank": None, "c": "0.5/(z - 0.5)"}, "tank(c(r))"),
    ],
)
def test_a_stiff_closed_tank_that_is_solved_in_z(module, keys):
    tank = {"ode": ["1.3*a' = k*(b - a) + u", "0.7*b' = k*(a - b) - u"], "outputs": ["a"]}
    keys = keys | ({"blocks": keys["blocks"] | {"tank": tank}} if "blocks" in keys else tank)
    model = module(**keys, parameters={"k": 91}, tunable=["k"])
    for k in np.geomspace(1, 1e4, 120):
        c = model.coefficients(k)
        assert model.output(model.steady_state(1, c), 1, c) == pytest.approx(0.35 / k, rel=1e-10)


@pytest.mark.parametrize(("form", "expected"), [("auto", 10), ("controllable", 30)])
def test_a_new_integral_gain_acts_on_past_errors_only_in_the_controllable_form(module, form, expected):
    model = module(tf="kp + ki/s", parameters={"kp": 1, "ki": 1}, tunable=["kp", "ki"], form=form, dt=0.1)
    x = model.initial_state()
    for _ in range(100):
        model.step(x, 1.0)
    assert model.output(x, 0.0, model.coefficients(ki=3)) == pytest.approx(expected, rel=1e-13)


def test_an_integrator_with_a_fixed_gain_holds_the_integral_of_its_input(module):
    model = module(tf="K + 0.2/s", parameters={"K": 1}, tunable=["K"], dt=0.1)
    model.step(x := model.initial_state(), 1.0)
    assert x.tolist() == pytest.approx([0.1], rel=1e-15)


@pytest.mark.parametrize("limits", [[0, 1], [-1, 1]])
def test_a_limited_pid_by_itself_rests_where_it_has_no_error(module, limits):
    law = {"pid": {"kp": 0.12, "ki": 0.001, "kd": 0.8, "filter": 3, "limits": limits}, "method": "tustin"}
    model = module(blocks={"law": law}, signals={"v": "law(r, m)"}, inputs=["r", "m"], outputs=["v"], dt=0.25)
    v = model.simulate(np.full((40, 2), 20.0), model.steady_state((20.0, 20.0)))
    assert np.ptp(v) < 1e-12
    assert limits[0] <= v[0] <= limits[1]
