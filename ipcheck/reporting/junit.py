"""The report as JUnit XML: a test case for each claim and for each overall check."""

from xml.etree import ElementTree

from ipcheck.reporting.checks import CLAIMS
from ipcheck.reporting.report import Report, details_of
from ipcheck.text import printable


def junit_xml(report: Report) -> str:
    details = details_of(report)
    suite = ElementTree.Element("testsuite", name="ipcheck")

    def add(group: str, name: str, result: str | None, lines: list[str]) -> None:
        lines = [printable(line) for line in lines if line]
        case = ElementTree.SubElement(suite, "testcase", classname=group, name=printable(name))
        if result:
            ElementTree.SubElement(case, result, message=lines[0]).text = "\n".join(lines)
        elif lines:
            ElementTree.SubElement(case, "system-out").text = "\n".join(lines)

    for row in report.summary.to_dict("records"):
        verdict, found = row["verdict"], details.outcome.counterexamples.get(row["claim"])
        result = None
        if verdict == "refuted" and row["expected"] != "refuted":
            result = "failure"
        elif row["claim"] in details.outcome.tally.errors:
            result = "error"
        elif verdict in ("vacuous", "not_applicable"):
            result = "skipped"
        lines = [
            f"{row['statement']}: {verdict}",
            row["note"],
            *(found.explanation if found else ()),
        ]
        add("ipcheck.claims", row["claim"], result, lines)
    for topic, ok, lines in details.checks:
        if topic != CLAIMS:
            add("ipcheck.run", topic.lower(), None if ok else "failure", lines)

    suite.set("tests", str(len(suite)))
    for attribute, tag in [("failures", "failure"), ("errors", "error"), ("skipped", "skipped")]:
        suite.set(attribute, str(len(suite.findall(f"*/{tag}"))))
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
