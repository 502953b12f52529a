"""Every way to run a module gives the model's response."""

import itertools

import numba
import numpy as np
import pytest
from scipy import signal
from stepping import error, noise

import ltigen

pytestmark = pytest.mark.slow


def stepped(module, u, x):
    return np.array([module.step(x, sample) for sample in u])


def test_step_and_simulate_follow_the_model(case):
    u, x, other = case.signal(1500), case.module.initial_state(), case.module.initial_state()
    assert error(stepped(case.module, u, x), case.respond(u)) < 1e-12
    assert error(case.module.simulate(u, other), case.respond(u)) < 1e-12
    np.testing.assert_allclose(other, x, rtol=0, atol=1e-12)


def test_a_signal_may_come_in_any_chunks(case):
    u, x = case.signal(3000), case.module.initial_state()
    bounds = [0, 0, 1, 8, 23, 39, 72, 584, 1300, 1301, 3000]
    chunks = [case.module.simulate(u[first:stop], x) for first, stop in itertools.pairwise(bounds)]
    assert error(np.concatenate(chunks), case.respond(u)) < 1e-12


def test_output_leaves_the_state_alone(case):
    module, u, x = case.module, case.signal(700), case.module.initial_state()
    module.simulate(u, x)
    before = x.copy()
    y = module.output(x, u[0]) if module.FEEDTHROUGH else module.output(x)
    assert (x == before).all()
    assert y == pytest.approx(module.step(x, u[0]), rel=1e-14)


def test_a_steady_state_stays(case):
    level = case.signal(1)[0]
    u = np.full((2000, *np.shape(level)), level)
    y = case.module.simulate(u, case.module.steady_state(level))
    assert error(y, np.broadcast_to(case.respond(u)[-1], y.shape)) < 1e-12


def test_out_may_be_the_input(case):
    u = case.signal(1500)
    expected = case.respond(u)
    memory = np.zeros(max(u.size, expected.size) + 3)
    for shift in (0, 3):
        memory[: u.size] = u.ravel()
        source = memory[: u.size].reshape(u.shape)
        out = (
            source
            if shift == 0 and u.shape == expected.shape
            else memory[shift:][: expected.size].reshape(expected.shape)
        )
        assert case.module.simulate(source, out=out) is out
        assert error(out, expected) < 1e-12


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_reaches_no_earlier_output(case, bad):
    for position in (*range(704, 721), 735):
        u = case.signal(800)
        expected = case.respond(u)[:position]
        u[position] = bad
        assert error(case.module.simulate(u)[:position], expected) < 1e-12


def test_a_finite_memory_recovers_from_a_nan(cases):
    u = noise(100)
    u[17] = np.nan
    assert np.flatnonzero(np.isnan(cases("moving_average").module.simulate(u))).tolist() == [17, 18, 19]


def test_any_real_signal_is_taken(cases):
    case = cases("resonance")
    u = np.arange(100) % 7
    frozen = u.astype(float)
    frozen.flags.writeable = False
    strided = np.repeat(u[::-1], 2).astype(float)[::-2]
    for given in (u, u.tolist(), u.astype(np.float32), u.astype(">f8"), frozen, strided, u[:, None]):
        assert error(case.module.simulate(given), case.respond(u)) < 1e-12
    assert case.module.simulate([]).shape == (0,)


def test_state_and_out_may_be_strided(cases):
    case = cases("delayed_matrix")
    u = np.asfortranarray(case.signal(1000))
    states, out = np.zeros((case.module.STATE_SIZE, 2)), np.zeros((1000, 4))
    case.module.simulate(u, states[:, 0], out[:, ::2])
    assert error(out[:, ::2], case.respond(u)) < 1e-12
    assert not states[:, 1].any() and not out[:, 1::2].any()


def test_everything_works_inside_njit(cases):
    case = cases("delayed_matrix")
    model, u = case.module, case.signal(700)

    @numba.njit
    def run(u):
        x = model.steady_state((1, 2.5))
        in_place = u.copy()
        model.simulate(in_place, model.initial_state(), out=in_place)
        return model.simulate(u), in_place, model.output(x, (1, 2.5)), model.step(x, np.array([1, 2.5]))

    y, in_place, first, second = run(u)
    assert error(y, case.respond(u)) < 1e-12
    assert (in_place == y).all()
    assert first == pytest.approx((8.5, 6)) and second == pytest.approx((8.5, 6))


def test_the_continuous_equations():
    module = ltigen.build({"ss": {"A": [[0, 1], [-4, -0.5]], "B": [[0], [1]], "C": [[-1, 2]], "D": [[3]]}}, dt=0.1)
    assert module.derivative(np.array([1.0, 2.0]), 7.0).tolist() == [2, -4 - 1 + 7]
    assert module.continuous_output(np.array([1.0, 2.0]), 7.0) == -1 + 4 + 21


def test_the_continuous_equations_in_loops(cases):
    case = cases("dense")
    (a, b, c, d), x, u = case.matrices, noise(64), case.signal(1)[0]
    assert error(case.module.derivative(x, u), a @ x + b @ u) < 1e-14
    assert error(np.array(case.module.continuous_output(x, u)), c @ x + d @ u) < 1e-14


def test_the_matrices_are_the_recurrence(cases):
    case = cases("delayed_matrix")
    module, u = case.module, case.signal(700)
    columns = [np.r_[np.zeros(lag), u[:, module.INPUTS.index(name)]][: len(u)] for name, lag in module.DRIVES]
    matrices = (module.Ad, module.Bd, module.Cd, module.Dd)
    assert error(signal.dlsim((*matrices, module.DT), np.transpose(columns))[1], case.respond(u)) < 1e-12
    assert not any(matrix.flags.writeable for matrix in matrices)


def test_a_decayed_state_becomes_zero(cases):
    module = cases("resonance").module
    x = module.steady_state(1.0)
    module.simulate(np.zeros(40_000), x)
    assert not x.any()


def test_a_block_that_overflows_is_stepped():
    module = ltigen.build("1/(z - 1e30)", dt=1)
    np.testing.assert_allclose(module.simulate(np.r_[np.zeros(40), 1, 0, 0])[-4:], [0, 0, 1, 1e30], rtol=1e-15)


def test_a_companion_matrix_in_z_loses_no_digits_to_blocks():
    # The coefficients of (z - 7/8)^8 are exact in float64, so only the arithmetic can err.
    with pytest.warns(ltigen.SpecWarning, match="digits"):
        module = ltigen.build("(z/8)^8/(z - 7/8)^8", form="controllable", dt=1)
    u = noise(2000)
    expected = signal.sosfilt([[1 / 8, 0, 0, 1, -7 / 8, 0]] * 8, u)
    assert error(module.simulate(u), expected) < 2 * error(stepped(module, u, module.initial_state()), expected)


@pytest.mark.parametrize(
    ("keys", "x", "slope", "y"),
    [
        ({"initial": {"y": 1}}, [1.0], [-1 + 3], 2),
        ({"minimal": False, "tf": "2*(s+3)/((s+1)*(s+3))"}, [1.0, 2.0], [2, -3 - 4 * 2 + 3], 6 + 2 * 2),
    ],
)
def test_the_continuous_equations_of_a_matched_model_keep_their_own_order(keys, x, slope, y):
    module = ltigen.build({"tf": "2/(s+1)", "method": "matched", "form": "controllable", "dt": 0.1} | keys)
    assert len(x) != module.STATE_SIZE
    assert module.derivative(np.array(x), 3.0).tolist() == slope
    assert module.continuous_output(np.array(x), 3.0) == y
