import json
import shlex
import sys

import psutil
import pytest

from ipcheck import InputError
from ipcheck.certify.auditing import command
from ipcheck.testing import WrongTable, check_command
from tests.support import ROOT

pytestmark = pytest.mark.slow

RIGHT = (ROOT / "examples" / "my_tables.py").read_text("utf-8")
AS_JSON = """
import json
given = json.loads(input())
z = [0] * (given["b"][0] + 1)
for a, c, u in zip(given["A"][0], given["c"], given["upper"]):
    for _ in range(u):
        z = [max(v, z[room - a] + c) if a <= room else v for room, v in enumerate(z)]
print(json.dumps(z))
"""


@pytest.fixture
def program(tmp_path):
    def write(source):
        (tmp_path / "my program.py").write_text(source, encoding="utf-8")
        return [sys.executable, "-S", str(tmp_path / "my program.py")]

    return write


def test_a_right_program_passes_with_either_kind_of_table(program, cli):
    result = cli("audit", "--command", shlex.join(program(RIGHT)), "--instances", 25)
    assert (result.exit_code, result.output) == (0, "Every table was right, on 25 instances.\n")
    check_command(program(AS_JSON), instances=15, max_rows=1, max_capacity=30, bounded=True)


def test_a_wrong_program_gets_a_shrunk_input(program, cli):
    wrong = program(RIGHT.replace("min(rest) >= 0", "min(rest) > 0"))
    result = cli("audit", "--command", shlex.join(wrong))
    assert result.exit_code == 1
    assert "at β = (1) the table has 0, but z is 1" in result.output
    sent = json.loads(result.output.partition("Its input: ")[2])
    assert sent == {"A": [[1]], "c": [1], "b": [1]}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("raise SystemExit('no \\x1b licence')", r"exited with 1, saying: no \\x1b licence"),
        ("import os; os.kill(os.getpid(), 9)", "killed by signal 9"),
        ("", "printed nothing"),
        ("print('Solving ...')", "output is no table"),
        ("print('[1, 2')", "output is no table"),
        ("print('[[0], [0, 0]]')", "output is no table"),
        ("print('[null]')", "the table has None"),
        ("print('b1,value\\n0,0')", r"no value at β = \(1\)"),
        ("while True: print('0' * 10**6)", "wrote over 32 MB"),
    ],
)
def test_a_program_that_gives_no_table(program, source, message):
    with pytest.raises(WrongTable, match=message):
        check_command(program(source), instances=3, max_rows=1)


def test_a_program_that_hangs_is_ended_with_its_children_and_not_tried_for_ever(tmp_path):
    started = tmp_path / "started"
    with pytest.raises(WrongTable, match=r"over 0.3 s \(--time-limit\)"):
        check_command(["sh", "-c", f"sleep 60 & echo $! >> '{started}'; wait"], time_limit=0.3)
    children = list(map(int, started.read_text().split()))
    assert 1 <= len(children) <= 9
    for child in psutil.process_iter(["status"]):
        assert child.pid not in children or child.info["status"] == psutil.STATUS_ZOMBIE


def test_what_was_shrunk_before_the_last_kill_is_kept(program, monkeypatch):
    monkeypatch.setattr(command, "_MAX_TIMEOUTS", 2)
    with pytest.raises(WrongTable, match="wrote over") as wrong:
        check_command(program("while True: print('0' * 10**6)"))
    assert wrong.value.instance.A.tolist() == [[1]]


def test_no_shell_reads_the_command(cli, tmp_path):
    assert cli("audit", "--command", "echo > written").exit_code == 1
    assert not (tmp_path / "written").exists()


def test_a_file_that_is_no_program(tmp_path):
    (tmp_path / "notes").write_text("no interpreter is named here")
    (tmp_path / "notes").chmod(0o755)
    with pytest.raises(InputError, match="cannot be run"):
        check_command([tmp_path / "notes"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "or --command, which makes its own"),
        (("model.json", "--command", "true"), "or --command, which makes its own"),
        (("model.json", "table.csv", "--seed", 1), "--seed needs --command"),
        (("--command", "./absent"), "no program that can be run"),
        (("--command", ""), "is empty"),
        (("--command", "'open"), "cannot be split"),
        (("--command", "true", "--time-limit", 0), "positive number"),
        (("--command", "true", "--max-rows", 0), "from 1 up"),
    ],
)
def test_bad_input(cli, words, message):
    result = cli("audit", *words)
    assert result.exit_code == 2
    assert message in result.output
