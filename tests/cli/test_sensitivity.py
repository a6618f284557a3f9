import json
import re
from pathlib import Path

import pytest

import ipcheck
from ipcheck import Instance
from tests.reporting.browser import measured
from tests.support import ROOT, family

pytestmark = pytest.mark.lowest

WORKSHOP = ROOT / "examples" / "workshop.csv"


def records(result):
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_json_has_the_columns_of_the_frame(cli):
    wood, hours = records(cli("sensitivity", WORKSHOP, "--json", "--rhs", "wood=9", "--target", 99))
    table = ipcheck.sensitivity(ipcheck.read(WORKSHOP), {"wood": 9}, target=99)
    assert list(wood) == [*table, "endless"]
    assert [wood["improves_at"], hours["improves_at"]] == table.improves_at.tolist()
    assert (wood["rhs"], hours["rhs"], wood["target_at"]) == (9, 12, None)


def test_no_end_is_told_apart_from_none(cli, model):
    file = model(Instance([[1, 1]], [-1, 0], [4], relations=">="))
    (line,) = records(cli("sensitivity", file, "--json"))
    assert (line["keeps_until"], line["endless"]) == (None, ["keeps_until"])
    assert re.search(r"any +never", cli("sensitivity", file).stdout)


@pytest.mark.parametrize(
    ("inst", "word"),
    [
        (Instance([[2]], [3], [7], relations="="), "infeasible"),
        (Instance([[1], [1]], [3], [-7, -1]), "infeasible"),
        (Instance([[2, 0]], [1, 1], [9]), "unbounded"),
    ],
)
def test_a_model_with_no_value_is_an_answer(cli, model, inst, word):
    result = cli("sensitivity", model(inst), "--out", "page.html", "--target", 5)
    assert (result.exit_code, f"is {word}" in result.stdout) == (0, True)
    assert f"<strong>{word}</strong>" in Path("page.html").read_text()
    line = records(cli("sensitivity", model(inst), "--json"))[0]
    assert (line["status"], line["value"]) == (word, None)


def mixed_signs():
    """Only the solver takes it: it has too many rows for group tables."""
    inst = family(14, 8, 30, 1, 9, upper=2)
    return inst.replace(A=inst.A * ([1] * 7 + [-1]))


@pytest.mark.slow
def test_what_rests_on_the_solver_says_so_everywhere(cli, model, no_search):
    file = model(mixed_signs())
    assert "not proved" in cli("sensitivity", file, "--out", "page.html").stdout
    page = Path("page.html").read_text()
    assert (page.count("not proved"), "This is exact" in page) == (2 + page.count("<img"), False)
    assert {line["route"] for line in records(cli("sensitivity", file, "--json"))} == {"solver"}


def test_unknown_is_never_shown_as_none(cli, model):
    words = ["sensitivity", model(mixed_signs()), "--time-limit", 1e-9]
    result = cli(*words, "--out", "page.html")
    assert (result.exit_code, "never" in result.stdout) == (2, False)
    assert "time limit" in Path("page.html").read_text()
    result = cli(*words, "--json")
    assert (result.exit_code, "improves_at" in records(result)[0]["unknown"]) == (2, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--out link.html", "overwrite the input"),
        ("--out page.pdf", ".html"),
        ("--target much", "--target"),
        ("--target nan", "--target"),
        ("--rhs oil=3", "no row"),
    ],
)
def test_bad_input(cli, model, words, cause):
    file = model(Instance([[2]], [3], [7]))
    before = file.read_bytes()
    Path("link.html").hardlink_to(file)
    result = cli("sensitivity", file, *words.split())
    assert (result.exit_code, file.read_bytes()) == (2, before)
    assert cause in result.stderr


@pytest.mark.slow
def test_the_page_fits_any_window_and_keeps_names_as_text(cli, model):
    name = '"><script>alert(1)</script>$\\frac{$' + "long" * 30
    names = {"name": name, "rows": [name, "\x1b[31m"], "variables": [name, "y"]}
    inst = Instance([[3, 5], [1, 1]], [4, 7], [22, 6], relations=["=", "<="], **names)
    result = cli("sensitivity", model(inst), "--target", 40, "--out", "page.html")
    html = Path("page.html").read_text()
    assert "\x1b" not in result.output + html
    assert "<script" not in html
    assert set(re.findall(r'(?:src|href)="(.{5})', html)) == {"data:"}
    cell = 'page.querySelector("td").textContent'
    assert measured("page.html", cell) == [[True, [True, True], name]] * 2


def many_rows():
    """Loosening the row of product j gains j for each unit. The others are links and balances."""
    names = [f"x{j}" for j in range(12)]
    A = [{name: 2} for name in names] + [{"x0": 1, "x1": -1}, {"x2": 1, "x3": -1}]
    rows = [*(f"limit_{j}" for j in range(12)), "link", "balance"]
    relations = ["<="] * 13 + ["="]
    b = [20] * 12 + [0, 0]
    return Instance(A, range(12), b, relations=relations, rows=rows, variables=names, integer=False)


def test_the_rows_that_gain_most_lead_and_the_rest_are_folded(cli, model):
    lines = cli("sensitivity", model(many_rows()), "--out", "page.html").stdout.splitlines()
    best = [f"limit_{j}" for j in range(11, 3, -1)]
    assert [line.split()[0] for line in lines[2:10]] == best
    assert "limit_11: At 22 the value is 671 (+11), with x11 10 → 11." in lines
    assert lines[-1].startswith("6 other rows")
    page = Path("page.html").read_text()
    assert (re.findall(r"<h3>(\w+)", page), page.count("<img")) == (best, 8)
    assert "<td>balance</td>" in page.split("<details>")[1]
    every = records(cli("sensitivity", model(many_rows()), "--json"))
    assert [line["row"] for line in every] == list(many_rows().rows)
    assert (every[11]["changes"], every[11]["endless"]) == ({"x11": [10, 11]}, ["slope_up_until"])


def test_chosen_rows_are_all_shown_with_few_sentences(cli, model):
    words = ["--rows", "limit_*", "--rows", "link"]
    lines = cli("sensitivity", model(many_rows()), *words).stdout.splitlines()
    assert [line.split()[0] for line in lines[2:15]] == list(many_rows().rows[:13])
    assert len(lines[15:]) == 8


def test_a_jump_at_todays_amount_is_told_before_the_slope(cli, model):
    inst = Instance([[2, 5]], [4, 100], [10], integer=[False, True])
    assert "jumps -90, then 2 until 5" in cli("sensitivity", model(inst), "--out", "p.html").stdout
    words = "Any less costs 90 at once. From there each unit less costs 2, as far as 5."
    assert words in Path("p.html").read_text()


@pytest.mark.parametrize(("c", "count"), [(range(12), 12), ([-1] * 12, 14)])
def test_balances_and_links_of_a_slow_model_wait_unless_nothing_else_gains(
    c, count, cli, model, monkeypatch
):
    monkeypatch.setattr("ipcheck.engine.costs.SLOW_SOLVE", 0)
    file = model(many_rows().replace(c=c))
    last = cli("sensitivity", file, "--out", "page.html").stdout.splitlines()[-1]
    assert (last[:12], "not worked out" in last) == ("6 other rows", count < 14)
    page = Path("page.html").read_text()
    assert (page.count("<td>branch</td>"), page.count("<img"), "balance" in page) == (
        count,
        8,
        True,
    )
    assert len(records(cli("sensitivity", file, "--json"))) == 14
