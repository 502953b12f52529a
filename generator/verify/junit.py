"""Write reports as JUnit XML."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from .outcomes import Outcome, VerificationReport
from .requirements import Finding

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(reports: Sequence[VerificationReport]) -> bytes:
    """Build a document with one suite per model, and one case per row of the tables."""
    root = ElementTree.Element("testsuites", name="ltigen verify")
    for report in reports:
        suite = ElementTree.SubElement(
            root,
            "testsuite",
            name=report.name,
            tests=str(len(report.outcomes) + len(report.findings)),
            failures=str(
                sum(bool(each.failures) for each in report.outcomes) + sum(not f.is_met for f in report.findings)
            ),
            errors="0",
            skipped=str(sum(bool(outcome.skips) and not outcome.failures for outcome in report.outcomes)),
            time=f"{report.seconds:.3f}",
        )
        suite.extend([_case(report, outcome) for outcome in report.outcomes])
        suite.extend([_requirement(report, finding) for finding in report.findings])
        if report.notes:
            ElementTree.SubElement(suite, "system-out").text = "\n".join(report.notes)
    ElementTree.indent(root)
    text = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'.encode()


def _case(report: VerificationReport, outcome: Outcome) -> ElementTree.Element:
    name = f"{outcome.target} ({outcome.values})"
    case = ElementTree.Element("testcase", classname=report.name, name=name, file=report.place.file)
    if outcome.failures:
        failure = ElementTree.SubElement(case, "failure", message=outcome.failures[0].cause)
        failure.text = "\n".join(problem.describe() for problem in outcome.failures)
    elif outcome.skips:
        ElementTree.SubElement(case, "skipped", message=outcome.skipped or " ".join(outcome.skips))
    return case


def _requirement(report: VerificationReport, finding: Finding) -> ElementTree.Element:
    place, name = finding.requirement.place, finding.requirement.text
    name += f" over {', '.join(finding.values)}" if finding.values else ""
    case = ElementTree.Element("testcase", classname=report.name, name=name, file=place.file, line=str(place.line))
    if problem := finding.problem:
        ElementTree.SubElement(case, "failure", message=problem.cause).text = problem.describe()
    return case
