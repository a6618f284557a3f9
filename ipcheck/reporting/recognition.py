"""Whether a file is a report that some release of ipcheck wrote, judged by its content.

When the form of a report changes, add the new form here and keep the old one.
"""

import json
import re
from pathlib import Path

_COUNTS = "instances,instances_applicable,cases,violations"
_CSV_HEADERS = {
    f"claim,statement,verdict,expected,{_COUNTS},counterexample,note",
    f"claim,family,{_COUNTS}",
    "claim,part,instances_applicable,cases",
    "claim,hypothesis,verdict,cases,counterexample",
    "claim,margin,instance,case",
    "instance,m,n,value,proved,proof,claims",
    "instance,k,rhs,engine,solver,status,note",
}
_PAGES = (
    r"## ipcheck: .*\nTo reproduce:\n\n    python -m ipcheck verify[^\n]*\s*",
    r"<!doctype html>.{,500}<title>ipcheck: .*</html>\s*",
    r'<\?xml[^>]*>\s*<testsuites>\s*<testsuite name="ipcheck".*</testsuites>\s*',
)
# Only oracle.csv grows beyond this, and its first line tells.
_MAX_CHARACTERS = 2**26


def is_report(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        first_line = file.readline(_MAX_CHARACTERS)
        # A spreadsheet may have saved it again, with quotes or another separator.
        if re.sub("[;\t]", ",", first_line.strip().replace('"', "")) in _CSV_HEADERS:
            return True
        text = first_line + file.read(_MAX_CHARACTERS)
    return any(re.fullmatch(page, text, re.DOTALL) for page in _PAGES) or _is_record(text)


def _is_record(text: str) -> bool:
    """Whether `text` is a run.json, or an instance that shows a failure."""
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return False
    match record:
        case {"versions": {"ipcheck": _}, "findings": _, "settings": _}:
            return True
        case {"A": _, "c": _, "b": _, "explanation": list()}:
            return True
    return False
