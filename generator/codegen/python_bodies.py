"""The statements of the generated functions that hold the model's own arithmetic."""

from collections.abc import Iterable, Sequence

import numpy as np

from . import python_text as text
from .kernel import Kernel, Product, Slot, Sum, Tap
from .names import Names
from .python_printer import PythonPrinter


class Bodies:
    """Each public method gives the lines of the generated function of its name."""

    def __init__(self, kernel: Kernel, names: Names) -> None:
        self._kernel, self._names = kernel, names
        self._printer = PythonPrinter()
        self._input_columns = range(kernel.states, kernel.states + kernel.inputs)

    def step(self) -> list[str]:
        kernel, n = self._kernel, self._kernel.states
        heads = range(len(kernel.rings))
        if kernel.update.looped:
            lines = self._multiply(kernel.update, "_UPDATE", range(len(kernel.update.rows)), heads, check=True)
            lines += [f"for i in range({n}):", "    x[i] += sums[i]"]
            lines += self._push([f"sums[{n + kernel.outputs + index}]" for index in heads])
            return lines + self._return([f"sums[{n + i}]" for i in range(kernel.outputs)])
        moving = {i: row for i, row in enumerate(kernel.state_rows) if row != Sum((), kept=i)}
        lines = self._load(_columns([*moving.values(), *kernel.output_rows, *kernel.ring_rows]), heads, check=True)
        lines += self._assign(self._names.outputs, kernel.output_rows)
        lines += self._assign([f"x[{i}]" for i in moving], moving.values())
        lines += self._push([self._printer.sum(row, self._names.operands) for row in kernel.ring_rows])
        return lines + self._return(self._names.outputs)

    def output(self) -> list[str]:
        return self._outputs(self._kernel.update, "_UPDATE", check=False)

    def continuous_output(self) -> list[str]:
        assert self._kernel.realization
        return self._outputs(self._kernel.realization, "_REALIZATION", check=True)

    def derivative(self) -> list[str]:
        product, n = self._kernel.realization, self._kernel.states
        assert product
        if product.looped:
            return [*self._multiply(product, "_REALIZATION", range(n), check=True), f"return sums[:{n}].copy()"]
        lines = [*self._load(_columns(product.rows[:n]), check=True), f"dx = np.empty({n})"]
        return [*lines, *self._assign([f"dx[{i}]" for i in range(n)], product.rows[:n]), "return dx"]

    def initial_state(self) -> list[str]:
        rows = self._kernel.start.rows
        call = "_inputs(u0, spread=True)" if self._kernel.inputs > 1 else "_inputs(u0)"
        lines = self._inputs({column - 1 for column in _columns(rows)}, call, check=True)
        return [*lines, *self._new_state(rows, ("", *self._names.inputs)), "return x"]

    def steady_state(self) -> list[str]:
        kernel, inputs = self._kernel, self._names.inputs
        conditions = [row for row in kernel.balance.rows if row.terms]
        lines = self._inputs(_columns([*kernel.steady.rows, *conditions]), "_inputs(u)", check=True)
        for row in conditions:
            terms = [self._printer.sum(Sum((term,)), inputs) for term in row.terms]
            lines += text.listing("_check_balance((", terms, ",))" if len(terms) == 1 else "))", 1)
        return [*lines, *self._new_state(kernel.steady.rows, inputs)]

    def _outputs(self, product: Product, name: str, *, check: bool) -> list[str]:
        rows = range(self._kernel.states, self._kernel.states + self._kernel.outputs)
        if product.looped:
            return self._multiply(product, name, rows, check=check) + self._return([f"sums[{i}]" for i in rows])
        sums = [product.rows[i] for i in rows]
        lines = self._load(_columns(sums), check=check)
        return lines + self._assign(self._names.outputs, sums) + self._return(self._names.outputs)

    def _inputs(self, used: set[int], call: str, *, check: bool) -> list[str]:
        targets = [name if j in used else "_" for j, name in enumerate(self._names.inputs)]
        if set(targets) == {"_"}:
            return [call] if check else []
        line = f"{', '.join(targets)} = {call}"
        return [line] if len(line) < text.WIDTH - 4 else text.listing("(", targets, f") = {call}", 1)

    def _load(self, columns: set[int], heads: Iterable[int] = (), *, check: bool) -> list[str]:
        """Name the operands in these columns. With `check`, a wrong `u` is refused even if it is not used."""
        kernel, names = self._kernel, self._names
        lines = self._inputs({column - kernel.states for column in columns}, "_inputs(u)", check=check)
        states = sorted(column for column in columns if column < kernel.states)
        for group in (states[first : first + 4] for first in range(0, len(states), 4)):
            lines += text.statement(
                f"{', '.join(names.states[i] for i in group)} = ", ", ".join(f"x[{i}]" for i in group)
            )
        taps = {index: tap for index, tap in enumerate(kernel.taps) if self._input_columns.stop + index in columns}
        rings = sorted({*heads, *(tap.ring for tap in taps.values())})
        lines += [f"head{index} = int(x[{kernel.rings[index].head}])" for index in rings]
        return lines + [f"{names.taps[index]} = {self._tap(tap)}" for index, tap in taps.items()]

    def _tap(self, tap: Tap) -> str:
        ring, head = self._kernel.rings[tap.ring], f"head{tap.ring}"
        if tap.lag == ring.length:
            return f"x[{ring.start} + {head}]"
        lag = f"int({self._printer.slot(tap.lag)})" if isinstance(tap.lag, Slot) else tap.lag
        return f"x[{ring.start} + _earlier({head}, {lag}, {ring.length})]"

    def _assign(self, targets: Iterable[str], rows: Iterable[Sum], operands: Sequence[str] = ()) -> list[str]:
        sums = (self._printer.sum(row, operands or self._names.operands) for row in rows)
        return [line for pair in zip(targets, sums, strict=True) for line in text.statement(f"{pair[0]} = ", pair[1])]

    def _push(self, values: Sequence[str]) -> list[str]:
        lines = []
        for index, (ring, value) in enumerate(zip(self._kernel.rings, values, strict=True)):
            lines += text.statement(f"x[{ring.start} + head{index}] = ", value)
            if ring.length > 1:
                lines.append(f"x[{ring.head}] = head{index} + 1 if head{index} < {ring.length - 1} else 0")
        return lines

    def _return(self, values: Sequence[str]) -> list[str]:
        return text.statement("return ", ", ".join(values))

    def _new_state(self, rows: Sequence[Sum], operands: Sequence[str]) -> list[str]:
        kernel = self._kernel
        targets = [f"x[{i}]" for i in range(kernel.states)]
        targets += [f"x[{ring.start}:{ring.start + ring.length}]" for ring in kernel.rings]
        filled = {target: row for target, row in zip(targets, rows, strict=True) if row.terms}
        return ["x = np.zeros(STATE_SIZE)", *self._assign(filled, filled.values(), operands)]

    def _multiply(
        self, product: Product, name: str, rows: range, heads: Iterable[int] = (), *, check: bool
    ) -> list[str]:
        """Leave those rows of the product in `sums`."""
        n = self._kernel.states
        used = np.count_nonzero(product.pattern[rows.start : rows.stop], axis=0)
        columns = [column for column in range(n, len(used)) if used[column]]
        weights = f"c[{product.offset}:]" if self._kernel.program else f"{name}_COLUMNS"
        return [
            *self._load(set(columns), heads, check=check),
            "values, sums = _scratch(), _scratch()",
            f"for i in range({n}):",
            "    values[i] = x[i]",
            *(f"values[{column}] = {self._names.operands[column]}" for column in columns),
            f"_multiply({weights}, {len(product.rows)}, {name}_RUNS, values, sums, {rows.start}, {rows.stop})",
        ]


def _columns(rows: Iterable[Sum]) -> set[int]:
    return {column for row in rows for column in row.columns}
