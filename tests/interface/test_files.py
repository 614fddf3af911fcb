"""Factor files as people save them, and the run sheets that come out."""

import csv
import datetime
import json
import zipfile

import pyarrow.parquet as pq
import pytest
from support import ROOT

import maximin_atlas as ma
from maximin_atlas.catalogue.support import files

EXAMPLES = ROOT / "docs" / "examples"
HEADER = "name,type,low,high,levels,weight,scale\n"
CLEAN = (
    HEADER + "température,continuous,1350.5,1450,,,\nrate,,0.1,10,,0.75,log\n"
    'carbon,ordinal,,,"3.0|3.25|3.55",,\nruns,integer,1,1000000,,,\n'
)
EXPECTED = ma.Space(
    {
        "température": ma.Continuous(1350.5, 1450),
        "rate": ma.Continuous(0.1, 10, 0.75, "log"),
        "carbon": ma.Ordinal([3.0, 3.25, 3.55]),
        "runs": ma.Integer(1, 1_000_000),
    }
)
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="factors.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ma.read_space(path, **options)

    return read


@pytest.fixture
def read_workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def read(*sheets):
        book = openpyxl.Workbook()
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "factors.xlsx")
        return ma.read_space(tmp_path / "factors.xlsx")

    return read


def test_the_cast_iron_example_is_the_same_in_every_format():
    spaces = [
        ma.read_space(EXAMPLES / f"grey_cast_iron.{kind}") for kind in ("csv", "toml", "json")
    ]
    assert spaces[0] == spaces[1] == spaces[2]
    assert spaces[0]["grade"].grid == pytest.approx([0, 4 / 11, 6 / 11, 7 / 11, 1])


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n,,,\n\n"),
        CLEAN.replace(HEADER, HEADER.upper()).replace("log", "LOG").replace("integer", "Integer"),
        CLEAN.replace("low,high", "Min,Max").replace("scale\n", "scale,unit\n"),
        CLEAN.replace("|", ", ").replace("1000000", '"1,000,000"'),
        CLEAN.replace("|", ",").replace("1000000", "1e6"),
        CLEAN.replace("|", " ").replace("1000000", "1 000 000"),
        'Casting "trial", spring\n\n' + CLEAN + "# the end\n",
        CONTINENTAL,
        "sep=;\n" + CONTINENTAL.replace("|", "; ").replace("1350", "1.350"),
        CONTINENTAL.replace("|", " ").replace("1000000", "1.000.000"),
    ],
)
def test_variants_give_the_same_space(read, content):
    assert read(content) == EXPECTED


def test_code_pages(read):
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        assert read(CLEAN.encode("cp1252")) == EXPECTED
    assert read("name,low,high\nжидкий,0,1".encode("cp1251"), encoding="cp1251").names == (
        "жидкий",
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,wobbly,0,1", "unknown type 'wobbly'"),
        ("a,continuous,0", "both needed"),
        ("a,continuous,5,1", "reversed"),
        ("a,continuous,0,1,,0", "weight must be positive"),
        ("a,continuous,0,ten", "high must be a number"),
        ('a,continuous,0,"1,250"', "could be 1.250 or 1250"),
        ("a,continuous,0,1,1|2", "takes no levels"),
        ("a,ordinal,0,9,1|2|3", "disagree"),
        ("a,ordinal,,,1|2|3o", "'3o' is not a number"),
        ("a,ordinal,,,1|2|2", "repeated"),
        ('a,,,,"1,5"', "could part levels or mark decimals"),
        ("a,ordinal,,,1 000 2 000", "levels or thousands"),
        ("a,ordinal,,,1,2,3,4", "under no heading"),
        ('a,ordinal,,,"x|y\nb,continuous,0,1', "quotes"),
        (",continuous,0,1", "no name"),
        ("ok,continuous,0,1", "used twice"),
        ("Total,,3,9", "is 'Total' a factor"),
        ("a\x1b[0m,,0,1", "control character"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_its_row(read, row, cause):
    with pytest.raises(ma.AtlasError, match=f"factors.csv: row 4: .*{cause}"):
        read(f"Title\n{HEADER}ok,binary\n{row}\n")


def test_the_decimal_mark_comes_from_the_file_or_the_option(read):
    doubtful = "name;low;high\na;0;1.250\n"
    with pytest.raises(ma.SpaceError, match="--decimal"):
        read(doubtful)
    assert read(doubtful, decimal=".")["a"].high == 1.25
    assert read(doubtful + "b;0;0,5")["a"].high == 1250
    assert read(doubtful.replace(";", ","))["a"].high == 1.25


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "f.csv", "no header row"),
        (HEADER, "f.csv", "at least one variable"),
        ("name,low,high,wieght\na,0,1,2", "f.csv", "meant to be 'weight'"),
        ("name,low,min,high\na,0,0,1", "f.csv", "two columns"),
        (HEADER + "a,,0,1\n" * 200, "f.csv", "limit of 128"),
        pytest.param(b"x" * 2_000_001, "f.csv", "limit of 2 MB", id="too large"),
        (bytes(range(128)), "f.csv", "not a text file"),
        (
            "name,low,high\ntempérée,0,1\n".encode() + b"\xff",
            "f.csv",
            "line 3: the text is not utf-8",
        ),
        ("x", "f.xls", "must end in"),
        ("x", "f.xlsx", "not a readable xlsx|extra"),
        ("[a\nlow=1", "f.toml", "not valid TOML.*line 1"),
        ("a = 3", "f.toml", "must be a table"),
        ('{"a": {"low": 0, "low": 1}}', "f.json", "used twice"),
        ('{"a": {"low": 0, "high": NaN}}', "f.json", "not a finite number"),
        ('{"a": {"type": "ordinal", "levels": [[1], 2]}}', "f.json", "number or a label"),
        ('{"a": {"type": "ordinal", "levels": [1, null]}}', "f.json", "number or a label"),
        pytest.param("[" * 100_000, "f.json", "too deeply", id="too deep"),
    ],
)
def test_unusable_files(read, content, name, message):
    with pytest.raises(ma.AtlasError, match=message):
        read(content, name)


def test_the_shapes_of_documents(read):
    expected = ma.Space({"a": ma.Continuous(0, 2), "g": ma.Ordinal(["x", "y"], positions=[1, 5])})
    tables = {"a": {"Low": 0, "high": "2"}, "g": {"levels": {"x": 1, "y": 5}, "note": "any"}}
    listed = [{"name": name, **table} for name, table in tables.items()]
    for document in (tables, listed, {"variables": tables}, {"title": "t", "factors": listed}):
        assert read(json.dumps(document), "f.json") == expected


def test_workbooks(read_workbook):
    rows = [
        ["Casting trial"],
        [],
        [None, "Name", "Type", "Low", "High", "Levels", "Weight", "Scale"],
        [1, "température", "continuous", 1350.5, 1450],
        [2, " rate ", None, "0,1", 10, None, 0.75, "log"],
        [3, "carbon", "ordinal", None, None, "3,0; 3,25; 3,55"],
        [4, "runs", "integer", 1, 1e6],
    ]
    assert read_workbook([["notes"]], rows) == EXPECTED
    with pytest.raises(ma.FileError, match="each hold a factor table"):
        read_workbook(rows, rows)
    with pytest.raises(ma.FileError, match="row 2: the levels cell holds the date"):
        read_workbook([["name", "levels"], ["a", datetime.date(2026, 1, 2)]])
    with pytest.raises(ma.SpaceError, match=r"row 2: .*weight must be a number, not '=1/2'"):
        read_workbook([["name", "low", "high", "weight"], ["a", 0, 1, "=1/2"]])


def test_a_workbook_that_unpacks_hugely_is_refused(tmp_path):
    pytest.importorskip("openpyxl")
    with zipfile.ZipFile(tmp_path / "f.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 21_000_000)
    with pytest.raises(ma.FileError, match="limit of 20 MB"):
        ma.read_space(tmp_path / "f.xlsx")


class TestRunSheets:
    @pytest.fixture
    def design(self):
        labels = ma.Ordinal(["=1+1", "-", "@x", 'a,"b"\r', "+A1", "é"])
        space = ma.Space(
            {"=SUM(A1)": labels, "k": ma.Integer(-2, 1), "x": ma.Continuous(-0.3, 0.1)}
        )
        return ma.design(space, 24, method="latin")

    def test_json_and_parquet_hold_the_values_as_they_are(self, design, tmp_path):
        design.save(tmp_path / "runs.json")
        design.save(tmp_path / "runs.PARQUET")
        rows = json.loads((tmp_path / "runs.json").read_text(encoding="utf-8"))
        assert rows == pq.read_table(tmp_path / "runs.PARQUET").to_pylist()
        assert rows == design.to_arrow().to_pylist()
        assert {type(row["k"]) for row in rows} == {int}

    def test_csv_defuses_formulas_but_not_numbers(self, design, tmp_path):
        design.save(tmp_path / "runs.csv")
        with (tmp_path / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        assert header == ["'=SUM(A1)", "k", "x"]
        assert {row[0] for row in rows} == {"'=1+1", "-", "'@x", 'a,"b"\r', "'+A1", "é"}
        assert {row[1] for row in rows} == {"-2", "-1", "0", "1"}
        assert max(len(row[2]) for row in rows) <= len("-0.") + 12

    def test_xlsx_types_text_as_text(self, design, tmp_path):
        openpyxl = pytest.importorskip("openpyxl")
        design.save(tmp_path / "runs.xlsx")
        labels, counts, _ = openpyxl.load_workbook(tmp_path / "runs.xlsx").active.columns
        assert {cell.data_type for cell in labels} == {"s"}
        assert {"=SUM(A1)", "=1+1"} <= {cell.value for cell in labels}
        assert [cell.value for cell in counts[1:]] == design.to_dict()["k"]

    def test_a_failed_write_keeps_the_old_file(self, design, tmp_path, monkeypatch):
        (path := tmp_path / "runs.csv").write_text("old")

        def full(descriptor):
            raise OSError(28, "No space left on device")

        monkeypatch.setattr(files, "_sync", full)
        with pytest.raises(ma.FileError, match="No space left"):
            design.save(path)
        assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_a_workbook_holds_no_time_of_writing(tmp_path):
    ma.design("C", 3).save(tmp_path / "runs.xlsx")
    with zipfile.ZipFile(tmp_path / "runs.xlsx") as book:
        assert {entry.date_time[0] for entry in book.infolist()} == {1980}
        assert str(datetime.date.today().year) + "-" not in book.read("docProps/core.xml").decode()
