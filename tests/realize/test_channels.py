import numpy as np
import pytest
from scipy import signal
from stepping import error, noise, recurrence, refusal, response, run

FORMS = ["auto", "controllable", "observable", "diagonal", "jordan", "modal"]


def by_entries(rows, u, dt):
    """Each entry through scipy, by itself."""
    t = np.arange(len(u)) * dt
    return np.column_stack(
        [sum(signal.lsim(g, u[:, j], t, interp=False)[1] for j, g in enumerate(row)) for row in rows]
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("rows", "degree"),
    [
        # By Gilbert's rule, the degree is the sum of the residues' ranks.
        ([[([1], [1, 1]), ([2], [1, 1])], [([2], [1, 1]), ([4], [1, 1])]], 1),
        ([[([1], [1, 1]), ([2], [1, 1])], [([2], [1, 1]), ([5], [1, 1])]], 2),
        ([[([1], [1, 3, 2]), ([1, 0], [1, 2])], [([1], [1, 1]), ([1], [1, 2])]], 3),
        ([[([1], [1, 1, 1]), ([1, 0], [1, 1, 1])], [([1, 2], [1, 1, 1]), ([3], [1, 1, 1])]], 4),
        ([[([1], [1, 2, 3, 1]), ([1, 1], [1, 2, 3, 1]), ([2], [1, 0])]], 4),
    ],
)
def test_transfer_matrix_has_its_mcmillan_degree(rows, degree, form):
    system = recurrence(tf=[[{"num": n, "den": d} for n, d in row] for row in rows], form=form, dt=0.05)
    u = noise(300, len(rows[0]))
    assert system.states == degree
    assert error(run(system, u).reshape(300, -1), by_entries(rows, u, 0.05)) < 1e-12


@pytest.mark.parametrize("form", FORMS)
def test_state_space_of_any_shape(form):
    A, B, C, D = (np.round(noise(9, 9)[:r, k : k + c], 2) for k, r, c in [(0, 5, 5), (5, 5, 2), (2, 3, 5), (7, 3, 2)])
    u = noise(200, 2)
    expected = signal.lsim((A, B, C, D), u, np.arange(200) * 0.02, interp=False)[1]
    assert error(response(u, ss={"A": A, "B": B, "C": C, "D": D}, form=form, dt=0.02), expected) < 1e-12


def test_jordan_structure_with_several_inputs():
    tf = [["1/(s+1)^2", "1/(s+1)"], [0, "1/(s+1)"]]
    A = recurrence(tf=tf, form="jordan", dt=0.1).nominal.realization[0]
    assert A.tolist() == [[-1, 1, 0], [0, -1, 0], [0, 0, -1]]
    assert "repeated" in refusal(tf=tf, form="diagonal", dt=0.1)
    assert "one input" in refusal(tf=tf, form="cascade", dt=0.1)


def test_luenberger_form_has_a_chain_for_each_input():
    ss = {"A": [[1, 2, 0], [3, -1, 1], [0, 2, 0]], "B": [[1, 0], [1, 1], [1, 0]], "C": [[1, 0, 0]]}
    A, B, _, _ = recurrence(ss=ss, form="controllable", dt=0.1).nominal.realization
    assert A[0].tolist() == [0, 1, 0]
    assert (B[0].tolist(), B[1, 0], B[2].tolist()) == ([0, 0], 1, [0, 1])


@pytest.mark.parametrize("form", ["auto", "modal"])
def test_close_poles_with_several_outputs(form):
    t, gap = np.arange(500) * 0.02, 1e-9
    tf = [["s/((s+1)*(s+1.000000001))"], ["s/(s+1)"]]
    expected = np.column_stack([np.exp(-t) * -np.expm1(-gap * t) / gap, np.exp(-t)])
    system = recurrence(tf=tf, form=form, dt=0.02)
    assert system.states == 2
    assert error(run(system, np.ones(500)), expected) < 1e-13


def test_minimal_state_space():
    ss = {"A": [[-1, 0, 0], [0, -2, 0], [0, 0, -3]], "B": [[1], [1], [0]], "C": [[1, 0, 1], [2, 0, 0]]}
    assert recurrence(ss=ss, dt=0.1).states == 3
    system = recurrence(ss=ss, dt=0.1, minimal=True)
    assert system.states == 1
    assert error(run(system, np.ones(50)), np.outer(-np.expm1(-np.arange(50) * 0.1), [1, 2])) < 1e-14


def test_coupled_equations_with_a_constraint_and_an_input_derivative():
    ode = ["2*a'' + a' + 3*(a - b) = f' + f", "b' + 4*b = 3*link", "link = a - b"]
    u, t = noise(300), np.arange(300) * 0.05
    den = np.polysub(np.polymul([2, 1, 3], [1, 7]), [9])
    expected = [signal.lsim((num, den), u, t, interp=False)[1] for num in ([1, 8, 7], [3, 3])]
    system = recurrence(ode=ode, inputs=["f"], outputs=["a", "b"], dt=0.05)
    assert system.states == 3
    assert error(run(system, u), np.column_stack(expected)) < 1e-12


def test_coupled_equations_with_a_singular_mass_matrix():
    ode, t = ["a' + 2*b' + a = u", "2*a' + 4*b' + b = 0"], np.arange(50) * 0.1
    assert error(response(np.ones(50), ode=ode, outputs=["b"], dt=0.1), -0.4 * np.exp(-t / 5)) < 1e-14


def test_a_shift_may_be_a_parameter():
    u = noise(30)
    found = response(u, ode="y[k] = 0.5*y[k-1] + 2*u[k-N]", parameters={"N": 3}, dt=1)
    assert error(found, signal.lfilter([0, 0, 0, 2], [1, -0.5], u)) < 1e-15


def test_coupled_difference_equations():
    ode = ["a[k+1] = 0.5*a[k] + b[k-1]", "b[k] = 0.25*b[k-1] + u[k]"]
    u = noise(50)
    b = signal.lfilter([1], [1, -0.25], u)
    expected = np.column_stack([signal.lfilter([0, 0, 1], [1, -0.5], b), b])
    assert error(response(u, ode=ode, inputs=["u"], outputs=["a", "b"], dt=1), expected) < 1e-14


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tf": [["1/s", "s^2/(s+1)"]]}, "from u2 to y (row 1, column 2) is improper"),
        ({"ode": "y' + y^2 = u"}, "nonlinear"),
        ({"ode": "y' + sin(y) = u"}, "nonlinear"),
        ({"ode": "y' + y*u = u"}, "nonlinear"),
        ({"ode": ["a' + b = u", "2*a' + 2*b = u"], "inputs": ["u"], "outputs": ["a", "b"]}, "do not determine"),
        ({"ode": ["y' + y = u", "e = u - y"], "outputs": ["y", "u"]}, "named as an input"),
        ({"tf": "sqrt(s)/(s+1)"}, "rational"),
        ({"tf": "1/(s-s)"}, "division by zero"),
        ({"tf": "sqrt(-1)/(s+1)"}, "not a real number"),
        ({"tf": "z/(z-z*1+1)"}, "future"),
        ({"tf": "1/(s+1)^600"}, "limit"),
        ({"tf": "exp(exp(exp(10)))/s"}, "limit"),
        ({"tf": "1/(s+a)", "parameters": {"a": {"value": -1, "min": 0}}}, "below its min"),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(dt=0.1, **keys)
