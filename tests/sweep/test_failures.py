import io

import pandas as pd
import pytest

from ltigen.simulate.loading import import_text
from ltigen.sweep import pool

pytestmark = pytest.mark.slow

# The output at equilibrium is K, so this rejects K = 2 and K = 3.
REJECTING = """

_true_steady_state = steady_state


@__import__("numba").njit
def steady_state(u, c):
    x = _true_steady_state(u, c)
    if 1.5 < output(x, u, c) < 3.5:
        raise ValueError("the equilibrium is lost")
    return x
"""


def test_a_run_that_the_model_rejects_is_reported_with_the_reason(sweep_of, monkeypatch):
    monkeypatch.setattr(pool, "cached_module", lambda text: import_text(text + REJECTING, "swept"))
    result = sweep_of("name: rejecting\nparameters: {K: 1}\ntf: K/(s + 1)\ndt: 0.1\n")(K="1,2,3,4")
    table = pd.read_csv(io.StringIO(result.stdout))
    assert result.exit_code == 0 and table.stable.tolist() == [1, 1, 1, 1]
    assert table.final_value.tolist() == pytest.approx([1, float("nan"), float("nan"), 4], rel=1e-14, nan_ok=True)
    assert table.iloc[1:3, 2:].isna().all(axis=None)
    assert "2 stable runs could not be measured, starting with run 1 (K = 2): the equilibrium is lost" in result.stderr
    assert "come to rest" not in result.stderr
