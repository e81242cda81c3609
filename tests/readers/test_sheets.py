import datetime
import math

import openpyxl
import pytest

from gridshed import InputError
from gridshed.readers.spreadsheets.sheets import Layout, read_sheet
from gridshed.render.csv_table import write_csv

COSTS = Layout({"line": ("branch",), "cost": ()}, required=("line", "cost"), headerless=("line", "cost"))
IDS = Layout({"line": ("lines",)}, headerless=("line",), ragged=True)


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        if isinstance(content, str):
            (tmp_path / "t.csv").write_bytes(content.encode(encoding))
            return tmp_path / "t.csv"
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


def costs(path):
    return [(row.text("line"), row.number("cost")) for row in read_sheet(path, COSTS)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(saved, encoding, ending):
    assert costs(saved(f"line,cost{ending}Süd,1.5{ending}", encoding)) == [("Süd", 1.5)]


@pytest.mark.parametrize(
    "content",
    [
        "line;cost\n7;1,5\n1-2;1200\n",
        "7;1,5\n1-2;1 200\n",
        "7 1.5\n1-2   1200\n",
        "sep=|\nline|cost\n7|1.5\n1-2|1200",
        "Costs, by line\n\n COST \tNote\tBranch\n1.5\tx\t7\n\t\t\n1.2e3\t\t'1-2\n",
        '# prices, 2030\n"line" , "cost"\n7,1.5\n# dear\n1-2,"1,200"\n',
        "line;cost\n7;1,5\n1-2;1.200,00\n",
        ",line,cost,\n,7,1.5,\n,1-2,1200,\n",
        [["Costs"], [], ["Line", "Cost"], [7.0, "1.5"], [], ["1-2", 1200]],
        [[None, 7, 1.5], [None, "1-2", 1200]],
    ],
)
def test_the_same_table_however_it_is_saved(saved, content):
    assert costs(saved(content)) == [("7", 1.5), ("1-2", 1200)]


@pytest.mark.parametrize("content", ["7\n38\nA b\n", "7, 38\nA b", "Lines\n\nline\n7\n38\nA b", [[7], [38], ["A b"]]])
def test_plain_lists(saved, content):
    assert [text for row in read_sheet(saved(content), IDS) for text in row.texts("line")] == ["7", "38", "A b"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("line;cost\n7;1.200\n", r"B2 \(cost\): 1.200 is ambiguous"),
        ("line;cost\n7;1.200\n8;1,5", "B2.*ambiguous"),
        ('line,cost\n7,"1,200"\n', "B2.*ambiguous"),
        ("line,cost\n7,1,5\n", "row 2: there are more cells"),
        ("line,cost\n\n7,nan\n", "B3.*not a number"),
        ("line,cost\n7,1_0\n", "B2.*not a number"),
        ("line,cost\n7\n", "B2.*there is no cost"),
        ("line,price\n7,1\n", "no column is headed cost"),
        ("line,branch,cost\n7,8,1\n", "columns A and B both give line"),
        ('line,cost\n"7,1\n8,2\n', "row 2: a quote"),
        ("7,1\nline,cost\n8,2\n", "row 1: there is data above"),
        ([["line", "cost"], [datetime.date(2030, 1, 2), 1]], "A2.*made a date"),
        ([["line", "cost"], [7, "=1+1"]], "B2.*no stored result"),
        ([["line", "cost"], [7, "#DIV/0!"]], "B2.*holds the error"),
        ("PK\x03\x04 cut short", "damaged"),
    ],
)
def test_doubt_is_refused_by_place(saved, content, message):
    with pytest.raises(InputError, match=message):
        costs(saved(content))


def test_a_guessed_code_page_is_noted(saved):
    assert "Windows-1252" in read_sheet(saved("Süd,1", "cp1252"), COSTS).warnings[0]


AT_RISK = ["=1+1", "+A1", "-x", "@SUM(A1)", "1-2", "1-2:3", "3/4", "007", "1E5", "MAR1", "TRUE", "'q", "# 1", "1.10"]
HARMLESS = ["7", "Marl 1", "North; South", 'the "old", line', "two\nlines", "Łódź"]


def test_written_text_stays_text_and_reads_back(tmp_path):
    numbers = [0.1 + 0.2, -math.inf, 1.234, -5, math.inf]
    rows = [(text, numbers[index % 5]) for index, text in enumerate(AT_RISK + HARMLESS)]
    write_csv(tmp_path / "t.csv", ["line", "cost"], rows)
    lines = (tmp_path / "t.csv").read_text("utf-8-sig").splitlines()[1:]
    assert [line.startswith("'") for line in lines[: len(AT_RISK) + 3]] == [True] * len(AT_RISK) + [False] * 3
    assert costs(tmp_path / "t.csv") == rows


def test_a_failed_write_keeps_the_old_file(saved):
    path = saved("old")
    with pytest.raises(ZeroDivisionError):
        write_csv(path, ["cost"], ([1 / n] for n in (1, 0)))
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]
