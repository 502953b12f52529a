"""The command, from start to exit."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import signal

from ltigen.signals import write_table

from .measuring import LTIGEN, Table, noise, process, write_spec
from .tuning import SECOND_ORDER

ROWS = 10**7
_PANDAS = "import pandas; t = pandas.read_csv('in.csv'); t['y'] = t['u'] / 3; t.to_csv('pandas.csv', index=False)"


def tables(scratch: Path) -> Iterator[Table]:
    heads = ["work", "s", "MB", "against", "its s", "times as long"]
    yield Table("Commands", heads, [*_check(scratch), _sweep(scratch), _run(scratch)])


def _filters(folder: Path, count: int) -> Path:
    """Butterworth filters of orders 1 to 8 as coefficients, each with its own cut-off, so nothing is reused."""
    for k in range(count):
        num, den = signal.butter(k % 8 + 1, 10 + k / 7, analog=True)
        spec = {"tf": {"num": num.tolist(), "den": den.tolist()}, "dt": 1e-3}
        write_spec(folder / "specs" / f"filter_{k}.yaml", spec)
    process(*LTIGEN, "generate", folder=folder)
    return folder


def _check(scratch: Path) -> Iterator[list]:
    few, many = (_filters(scratch / f"project_{count}", count) for count in (100, 1000))
    turns = [
        (process(*LTIGEN, "check", folder=few), process(sys.executable, "-c", "import sympy", folder=few))
        for _ in range(3)
    ]
    hundred, importing = map(min, zip(*turns, strict=True))
    yield ["`check`, 100 specs", *hundred, "`import sympy`", importing[0], hundred[0] / importing[0]]
    thousand = process(*LTIGEN, "check", folder=many)
    yield ["`check`, 1,000 specs", *thousand, "100 specs", hundred[0], thousand[0] / hundred[0]]


def _sweep(scratch: Path) -> list:
    spec, grid = (
        write_spec(scratch / "second_order.yaml", SECOND_ORDER),
        ("--set=wn=2:10:1000", "--set=zeta=0.3:1.5:1000"),
    )
    return [
        "`sweep`, a million runs",
        *process(*LTIGEN, "sweep", spec, *grid, "-o", "sweep.csv", folder=scratch),
        *[None] * 3,
    ]


def _run(scratch: Path) -> list:
    write_table(scratch / "in.csv", ["t", "u"], [np.column_stack([np.arange(ROWS) / 100, noise(ROWS)])])
    spec = write_spec(scratch / "lag.yaml", {"tf": "1/(s + 1)", "dt": 0.01})
    ours = process(*LTIGEN, "run", spec, "--input", "in.csv", "-o", "out.csv", folder=scratch)
    theirs = process(sys.executable, "-c", _PANDAS, folder=scratch)[0]
    return ["`run`, ten million rows of CSV", *ours, "pandas reading and writing them", theirs, ours[0] / theirs]
