"""The statements of the generated C functions that hold the model's own arithmetic."""

import re
from collections.abc import Sequence

import numpy as np

from .c_printer import CPrinter, refusal
from .c_text import INDENT
from .kernel import Kernel, Product, Slot, Sum, Tap
from .names import Names


class Bodies:
    """Each public method gives the lines of the generated function of its name."""

    def __init__(self, kernel: Kernel, names: Names) -> None:
        self._kernel, self._names, self._printer = kernel, names, CPrinter()
        self.u = names.inputs[0] if kernel.inputs == 1 else "u"  # the name of the argument

    def step(self) -> list[str]:
        kernel, n, p = self._kernel, self._kernel.states, self._kernel.outputs
        if kernel.update.looped:
            lines, sums = self._evaluate("update", range(len(kernel.update.rows)))
            lines += _each(n, "state->x[i] += sums[i];")
            return self._function([*lines, *self._push(sums[n + p :]), *self._return(sums[n : n + p])], self.u)
        moving = [i for i, row in enumerate(kernel.state_rows) if row != Sum((), kept=i)]
        lines, sums = self._evaluate("update", [*moving, *range(n, len(kernel.update.rows))])
        changes = [f"state->x[{i}] = {value};" for i, value in zip(moving, sums, strict=False)]
        changes += self._push(sums[len(moving) + p :])
        outputs = sums[len(moving) : len(moving) + p]
        return self._function([*lines, *changes, *self._return(outputs)], self.u)

    def output(self) -> list[str]:
        return self._outputs("update", self._kernel.states)

    def continuous_output(self) -> list[str]:
        return self._outputs("realization", self._kernel.order)

    def derivative(self) -> list[str]:
        lines, sums = self._evaluate("realization", range(self._kernel.order))
        if self._product("realization").looped:
            return self._function(lines + _each(len(sums), "dx[i] = sums[i];"), self.u, "dx")
        return self._function(lines + [f"dx[{i}] = {value};" for i, value in enumerate(sums)], self.u, "dx")

    def restart(self) -> list[str]:
        rows = self._kernel.start.rows
        lines = [*self._values(rows, ("", *self._channels("u0"))), "fill(state, values);"] if rows else []
        return self._function(lines, "u0")

    def steady_state(self) -> list[str]:
        kernel, inputs, lines = self._kernel, self._channels(self.u), []
        for row in (row for row in kernel.balance.rows if row.terms):
            size = " + ".join(f"fabs({self._printer.sum(Sum((term,)), inputs)})" for term in row.terms)
            lines += refusal(f"vanishes({self._printer.sum(row, inputs)}, {size})", 1)
        if rows := kernel.steady.rows:
            lines += [*self._values(rows, inputs), *refusal(f"all_finite(values, {len(rows)})", 1)]
            lines.append("fill(state, values);")
        return self._function([*lines, "return 0;"], self.u)

    def _function(self, lines: list[str], *arguments: str) -> list[str]:
        """With `c` declared if it is read, and a mark on each argument that is not."""
        if re.search(r"\bc\b", "\n".join(lines)):
            lines = ["const double *c = state->c;", *lines]
        words = set(re.findall(r"(?<![\w>.])\w+", "\n".join(lines)))
        marks = [f"(void){name};" for name in ("state", *arguments) if name not in words]
        return "\n".join([*marks, *lines]).strip("\n").split("\n")

    def _product(self, name: str) -> Product:
        return getattr(self._kernel, name)

    def _channels(self, name: str) -> list[str]:
        return [name] if self._kernel.inputs == 1 else [f"{name}[{j}]" for j in range(self._kernel.inputs)]

    def _outputs(self, name: str, first: int) -> list[str]:
        lines, sums = self._evaluate(name, range(first, first + self._kernel.outputs))
        return self._function(lines + self._return(sums), self.u)

    def _evaluate(self, name: str, rows: Sequence[int]) -> tuple[list[str], list[str]]:
        """Statements, and an expression for each of these rows that stays valid while the state and `y` change."""
        kernel, product = self._kernel, self._product(name)
        n, taps = (kernel.states, kernel.taps) if name == "update" else (kernel.order, ())
        sources = [*(f"state->x[{i}]" for i in range(n)), *self._channels(self.u), *map(self._tap, taps)]
        if product.looped:
            return _multiply(name, product, rows, n, sources), [f"sums[{i}]" for i in rows]
        operands = [*self._names.states[:n], *self._names.inputs, *self._names.taps]
        columns = sorted({column for i in rows for column in product.rows[i].columns})
        lines = [f"const double {operands[j]} = {sources[j]};" for j in columns if operands[j] != sources[j]]
        return [*lines, *[""] * (len(lines) > 1)], [self._printer.sum(product.rows[i], operands) for i in rows]

    def _tap(self, tap: Tap) -> str:
        length, head = self._kernel.rings[tap.ring].length, f"state->head{tap.ring}"
        lag = f"(int){self._printer.slot(tap.lag)}" if isinstance(tap.lag, Slot) else tap.lag
        return f"state->line{tap.ring}[{head if lag == length else f'earlier({head}, {lag}, {length})'}]"

    def _push(self, values: Sequence[str]) -> list[str]:
        lines = []
        for index, (ring, value) in enumerate(zip(self._kernel.rings, values, strict=True)):
            head = f"state->head{index}"
            lines.append(f"state->line{index}[{head}] = {value};")
            if ring.length > 1:
                lines.append(f"{head} = {head} < {ring.length - 1} ? {head} + 1 : 0;")
        return lines

    def _return(self, values: Sequence[str]) -> list[str]:
        return [f"return {values[0]};"] if len(values) == 1 else [f"y[{i}] = {y};" for i, y in enumerate(values)]

    def _values(self, rows: Sequence[Sum], operands: Sequence[str]) -> list[str]:
        sums = ((i, self._printer.sum(row, operands)) for i, row in enumerate(rows) if row.terms)
        return [f"double values[{len(rows)}] = {{0}};", *(f"values[{i}] = {value};" for i, value in sums)]


def is_tunable(product: Product) -> bool:
    return any(isinstance(term.weight, Slot) for row in product.rows for term in row.terms)


def _each(count: int, statement: str) -> list[str]:
    return [f"for (int i = 0; i < {count}; i++)", INDENT + statement] if count else []


def _multiply(name: str, product: Product, rows: Sequence[int], states: int, sources: Sequence[str]) -> list[str]:
    """Leave those rows, which are consecutive, in `sums`."""
    if not rows:
        return []
    used = np.flatnonzero(product.pattern[rows].any(axis=0)).tolist()
    weights = "c" if is_tunable(product) else f"{name}_weights"
    return [
        f"double values[{len(sources)}] = {{0}}, sums[{len(product.rows)}] = {{0}};",
        *_each(states, "values[i] = state->x[i];"),
        *(f"values[{j}] = {sources[j]};" for j in used if j >= states),
        f"multiply({name}_runs, {len(product.runs)}, {weights}, values, sums, {rows[0]}, {rows[-1] + 1});",
    ]
