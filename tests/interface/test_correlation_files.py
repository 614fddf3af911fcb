"""Files of rank correlations, as spreadsheets, R and pandas write them."""

import re

import openpyxl
import pytest
from support import run

import maximin_atlas as ma

FACTORS = "name,low,high\nporosity,0.1,0.3\nnet pay,5,40\ndepth (m),900,1200\nprice,50,90\n"
PAIRS = {("porosity", "net pay"): 0.6, ("porosity", "depth (m)"): -0.4}
TOP = ",porosity,net pay,depth (m)\n"
LOWER = TOP + "porosity,1,,\nnet pay,0.6,1,\ndepth (m),-0.4,0,1\n"
LAYOUTS = {
    "lower": LOWER,
    "whole": TOP + "porosity,1,0.6,-0.4\nnet pay,0.6,1,0\ndepth (m),-0.4,0,1\n",
    "upper": TOP + "porosity,1,0.6,-0.4\nnet pay,,1,0\ndepth (m),,,1\n",
    "ragged": TOP + "porosity\nnet pay,0.6\ndepth (m),-0.4,0\n",
    "lower, trimmed": ",porosity,net pay\nnet pay,0.6,\ndepth (m),-0.4,\n",
    "upper, trimmed": "r,net pay,depth (m)\nporosity,60%,-40%\nnet pay,,0%\n",
    "one column": ",porosity\nnet pay,0.6\ndepth (m),-0.4\n",
    "dashes and NA": TOP + "porosity,\u2014,NA,NA\nnet pay,.6,-,NA\ndepth (m),\u2212.4,0,-\n",
    "a half of zeros": TOP + "porosity,1,0,0\nnet pay,0.6,1,0\ndepth (m),-0.4,0,1\n",
    "no row names": TOP[1:] + "1,0.6,-0.4\n0.6,1,0\n-0.4,0,1\n",
    "no corner": 'porosity "net pay" depth\nporosity 1 .6 -.4\n"net pay" .6 1 0\ndepth -.4 0 1\n',
    "decimal commas": ";Porosity;NET_PAY\nPorosity;1,000\nNET_PAY;0,600;1,000\nDepth;-0,400\n",
    "in a report": f"Of porosity, net pay, depth\n\n{LOWER}\nFrom 12 wells\n".replace("\n", "\n,"),
    "pairs": "variable,variable,correlation\nporosity,net pay,0.6\ndepth (m),porosity,-0.4\n",
    "pairs, no header": "porosity\tnet pay\t0.6\n# depth\tprice\t0.1\nporosity\tdepth\t-0.4\n",
    "pairs, numbered": ",a,b,r,source\n0,porosity,net pay,0.6,cores\n1,porosity,depth,-0.4,\n",
}


@pytest.fixture
def factors(tmp_path):
    (path := tmp_path / "factors.csv").write_text(FACTORS)
    return path


def read(factors, text, name="correlations.csv"):
    (path := factors.with_name(name)).write_text(text, encoding="utf-8")
    return ma.read_space(factors, correlations=path).correlations


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_pairs(factors, layout):
    assert read(factors, LAYOUTS[layout]) == PAIRS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no correlations were found"),
        ("1,0.6\n0.6,1\n", "The variables are 'porosity', 'net pay'"),
        (FACTORS, "no correlations were found"),
        (
            LOWER.replace("\nnet pay", "\nnet pya"),
            "'net pya', which is not a variable; is 'net pay'",
        ),
        (LOWER.replace(",porosity", ",porosty"), "is 'porosity' meant"),
        (LOWER.replace("0.6", "0.6**"), "from -1 to 1, not '0.6**'"),
        (LOWER.replace("0.6", "NaN"), "from -1 to 1, not nan"),
        (LOWER.replace("0.6", "0,6"), "'net pay' with itself must be 1"),
        (LOWER.replace("porosity,1,,", "porosity,1,0.5,"), "given as both 0.5 and 0.6"),
        (LOWER.replace("-0.4", "-0.9"), "'porosity', 'net pay', 'depth (m)' cannot all hold:"),
        (LOWER.replace("0,1\n", "0,1,0.2\n"), "row of 'depth (m)' has a cell with no heading"),
        (LOWER.replace("\nnet pay", "\n"), "each row of the matrix needs a variable's name"),
        (TOP[1:] + "1,0.6,-0.4\n", "each row of the matrix needs a variable's name"),
        ("porosity,price\nporosity,\nprice,0.5\n", "move them one cell right"),
        ("porosty,prise,0.2\nporosity,net pay,0.6\n", "is 'porosity' meant"),
        ("porosity,price,high\nporosity,net pay,0.6\n", "not 'high'"),
        ("porosity,price,\nporosity,net pay,0.6\n", "not ''"),
        (",price,0.2\nporosity,net pay,0.6\n", "name None, which is not a variable"),
        ("porosity,price,0,6\n", "has several numbers"),
    ],
)
def test_an_error_names_the_file_and_the_cause(factors, text, message):
    with pytest.raises(ma.AtlasError, match=rf"correlations\.csv: .*{re.escape(message)}"):
        read(factors, text)


def test_a_header_may_look_like_a_pair(tmp_path):
    (factors := tmp_path / "factors.csv").write_text("name,low,high\na,0,1\nb,0,1\nA,0,1\n")
    assert read(factors, "a,b,rho\nA,b,0.5\n") == {("b", "A"): 0.5}


def test_other_formats_are_refused_and_pairs_are_taken(factors):
    with pytest.raises(ma.FileError, match="must end in one of"):
        read(factors, "{}", "correlations.json")
    assert ma.read_space(factors, correlations=PAIRS).correlations == PAIRS


def test_one_workbook_holds_the_factors_the_correlations_and_the_runs(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "study.xlsx"
    for title, text in (("Inputs", FACTORS), ("Runs", TOP + "1,0.2,9,950"), ("Matrix", LOWER)):
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(x) if x[-1:].isdigit() else x or None for x in line.split(",")])
    book.save(path)
    with pytest.raises(ma.FileError, match="'Runs', 'Matrix' might each hold"):
        ma.read_space(path, correlations=path)
    sheet.title = "Correlations"
    book.save(path)
    assert ma.read_space(path, correlations=path).correlations == PAIRS


def test_the_command_reads_the_file_and_never_overwrites_it(tmp_path):
    (path := tmp_path / "r.csv").write_text(text := "x1,x3,0.5\n")
    refused = run("design", "C^3", "-n", 4, "--correlations", path, "-o", "r.csv", cwd=tmp_path)
    assert "is the file of correlations" in refused.stderr and path.read_text() == text
    unknown = run("design", "C^2", "-n", 4, "--correlations", path)
    assert unknown.returncode and "name 'x3', which is not a variable" in unknown.stderr
