"""Format reports as rows of text."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len

from ..support.suggest import count
from .outcomes import Outcome, VerificationReport

_HEADINGS = ("model", "target", "values", "samples", "step", "simulate", "tolerance", "result")


class ReportTable:
    """The columns' widths follow from the models' names alone, so each row can be printed as soon as it is known."""

    def __init__(self, names: Iterable[str]) -> None:
        self._name_width = max(map(cell_len, [_HEADINGS[0], *names]))

    @property
    def heading(self) -> str:
        """Return the line of column titles."""
        return self._line(_HEADINGS)

    def rows(self, report: VerificationReport) -> Iterator[tuple[str, Outcome]]:
        """Yield a line for each of a report's outcomes, with that outcome."""
        for outcome in report.outcomes:
            errors = _worst(outcome, "step", "output"), _worst(outcome, "simulate")
            result = _result(outcome)
            samples, tolerance = str(outcome.samples or "-"), f"{outcome.tolerance or report.tolerance:.1e}"
            yield (
                self._line((report.name, outcome.target, outcome.values, samples, *errors, tolerance, result)),
                outcome,
            )

    def _line(self, cells: Sequence[str]) -> str:
        name, target, values, *figures, result = cells
        padding = " " * (self._name_width - cell_len(name))
        return "  ".join([name + padding, f"{target:6}", f"{values:6}", *(f"{text:>9}" for text in figures), result])


def requirement_rows(reports: Sequence[VerificationReport]) -> list[tuple[str, bool]]:
    """Give a heading and a line for each requirement, with whether it is met, or nothing if there is none."""
    rows = [
        (report.name, each.requirement.text, *each.figures, f"{'ok' if each.is_met else 'MISSED'} {each.where}".strip())
        for report in reports
        for each in report.findings
    ]
    rows = [("model", "requirement", "value", "bound", "result"), *rows] if rows else []
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (gap + cell if k in (2, 3) else cell + gap for k, (cell, gap) in enumerate(zip(row, gaps, strict=True)))
        return "  ".join(cells).rstrip()

    return [(line(row), not row[-1].startswith("MISSED")) for row in rows]


def remarks(report: VerificationReport) -> list[str]:
    """List a report's notes and skips, each under the model's name."""
    skipped = (skip for outcome in report.outcomes for skip in outcome.skips)
    return [f"{report.name}: {text}" for text in (*report.notes, *skipped)]


def tally(reports: Sequence[VerificationReport]) -> str:
    """Count the table's rows by their results, in words."""
    results = Counter(_result(outcome) for report in reports for outcome in report.outcomes)
    others = (f"{results[result]} {result.lower()}" for result in ("FAILED", "skipped") if results[result])
    partial = sum(bool(item.omissions) and _result(item) == "ok" for report in reports for item in report.outcomes)
    rows = ", ".join([f"{results['ok']} verified" + (f" ({partial} only in part)" if partial else ""), *others])
    met = [finding.is_met for report in reports for finding in report.findings]
    return f"{rows}; {sum(met)} of {count(len(met), 'requirement')} met" if met else rows


def _result(outcome: Outcome) -> str:
    return "FAILED" if outcome.failures else "skipped" if outcome.skipped else "ok"


def _worst(outcome: Outcome, *functions: str) -> str:
    errors = [outcome.errors[name] for name in functions if name in outcome.errors]
    return f"{max(errors):.1e}" if errors else "-"
