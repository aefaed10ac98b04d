"""What is typed arrives unchanged, and what is redirected is UTF-8."""

import json
import locale
import subprocess

import pytest

from tests.windows.programs import COMMAND, petromargin


def test_redirected_output_is_utf8_with_the_line_ends_of_any_other_system(desk):
    assert locale.getencoding() != "cp65001"
    sql = "SELECT 'Köln → 石化' AS plant, 'a' || chr(13) || chr(10) || 'b' AS note"
    assert petromargin("query", sql, "--format", "csv")[0] == 'plant,note\nKöln → 石化,"a\r\nb"\n'
    assert "'石化'" in petromargin("query", "--as-of", "石化", sql, status=2)[1]


def test_an_argument_is_neither_a_pattern_nor_a_variable(desk):
    printed, _ = petromargin("query", "SELECT '%OS% 5%% $OS é' AS typed", "--format", "json")
    assert json.loads(printed) == [{"typed": "%OS% 5%% $OS é"}]


def test_a_reader_that_stops_early_is_no_error(desk):
    line = [COMMAND, "query", "FROM range(1000000)", "--format", "csv"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(line, **pipes) as query:
        assert query.stdout.readline().strip() == b"range"
        query.stdout.close()
        assert query.stderr.read() == b""


@pytest.mark.parametrize("name", ["CON", "nul.2026", "lower.", "a:b"])
def test_a_name_that_windows_keeps_cannot_name_a_scenario(desk, name):
    assert "cannot name a scenario" in petromargin("query", "FROM weeks", "--scenario", name, status=1)[1]
