"""Large models, against scipy and against their own decoupled parts."""

import numpy as np
import pytest
from scipy import linalg
from stepping import designed, error, recurrence

from ltigen.model.evaluation import evaluate
from ltigen.reference.reference_model import reference_model
from ltigen.reference.response import step_response
from ltigen.spec import spec_from_mapping

NODES = 70


def test_a_rod_leaves_out_only_couplings_that_move_no_gain():
    A = np.eye(NODES, k=1) + np.eye(NODES, k=-1) - 2 * np.eye(NODES)
    Ad = recurrence(ss={"A": A, "B": np.eye(NODES)[0], "C": np.eye(NODES)[-1]}, dt=0.5).nominal.Ad
    assert np.abs(Ad - linalg.expm(A / 2)).max() < 1e-15 and Ad[0, -1] == 0


def test_a_weak_chain_keeps_its_far_couplings():
    A = np.eye(NODES, k=-1) / 100 - np.eye(NODES)
    Ad = recurrence(ss={"A": A, "B": np.eye(NODES)[0], "C": np.eye(NODES)[-1]}, dt=1).nominal.Ad
    assert Ad[-1, 0] == pytest.approx(np.exp(-1) * np.prod(0.01 / np.arange(1, NODES)), rel=1e-14, abs=0)


@pytest.mark.parametrize(("method", "delay"), [("zoh", 0), ("zoh", 0.333), ("foh", 0.1)])
def test_many_delay_loops_are_solved_numerically(method, delay):
    """Each of five loops is y' = r - y(t - L), whose step response is a sum of powers."""
    delays = [1, 1.23, 0.75, 2.01, 1.5]
    keys = {
        "blocks": {f"g{i}": f"exp(-{L}*s)/s" for i, L in enumerate(delays)},
        "signals": {f"y{i}": f"g{i}(u - y{i})" for i in range(5)},
        "outputs": [f"y{i}" for i in range(5)],
        "method": method,
        "delay": delay,
        "dt": 0.02,
    }
    reference, t = reference_model(evaluate(spec_from_mapping(keys))), np.arange(300)[:, None] * 0.02 - delay

    def integral(t, times):
        powers = (np.maximum(t - k * np.array(delays), 0) ** (k + times) for k in range(1, 10))
        return -sum((-1) ** k * power / np.prod(np.arange(1, k + times + 1)) for k, power in enumerate(powers, 1))

    expected = integral(t, 0) if method == "zoh" else (integral(t + 0.02, 1) - integral(t, 1)) / 0.02
    assert reference.joined_in_s and error(step_response(reference, range(300))[:, :, 0], expected) < 2e-6
    assert designed(**keys)[0].is_approximate
