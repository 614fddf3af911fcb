"""The Parquet store, its verification, and catalogues stored by released versions."""

import json
import os
import shutil
from collections import Counter
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest
from support import ROOT, assert_sound, posix_only, python, run

import maximin_atlas as ma
from maximin_atlas.builder.search.best import lattice_entry, structured_entry
from maximin_atlas.builder.sweep.targets import read_sweep
from maximin_atlas.catalogue import Entry
from maximin_atlas.catalogue.methods import method_named
from maximin_atlas.catalogue.store import Catalogue
from maximin_atlas.catalogue.store.writing import Writer
from maximin_atlas.catalogue.support import files
from maximin_atlas.lookup.layers import LayeredCatalogues

STORED = ROOT / "tests" / "stored" / "format-1"
SQUARE = ma.Space.parse("C^2")


@pytest.fixture
def catalogue(tmp_path):
    return shutil.copytree(STORED / "catalogue", tmp_path / "it's a [cat]*logue?")


def rewrite(folder, change):
    """Store a changed entry with good checksums, as a faulty builder would."""
    with Writer(folder) as writer:
        entry = change(writer.catalogue.entry(SQUARE.key))
        writer.add(entry, None)
        writer.compact()


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_catalogue_opens_whole(version):
    catalogue = STORED.with_name(f"format-{version}") / "catalogue"
    report = ma.verify(catalogue, jobs=1)
    assert (report.faults, report.spaces) == ([], 4)
    for text, ratio, n, kind, rho in [
        ("C^2", 1, 7, "free", 0.535898385),
        ("C^2", 1, 25, "lattice", 0.25),
        ("Q1^8", 1, 20, "pattern", 3**0.5),
        ("Q8 Q3 Q8", 0.75, 20, "lattice", 0.360175738),
        ("C^3", 1, 10, "lattice", 0.75),  # Still in the journal.
    ]:
        design = ma.design(ma.Space.parse(text, ratio), n, source="catalogue", catalogue=catalogue)
        assert_sound(design, n)
        assert (design.kind, design.rho) == (kind, pytest.approx(rho, abs=1e-8))


def test_stored_latin_surrogate_and_nominal_designs_open_whole():
    catalogue = STORED.with_name("format-2") / "hypercubes"
    assert ma.verify(catalogue, jobs=1).faults == []
    for text, method, rho in [
        ("C^2", "latin", 5**0.5 / 4),
        ("C^2", "surrogate", 0.546415593),
        ("C N3", "best", 1),
    ]:
        design = ma.design(text, 5, method=method, source="catalogue", catalogue=catalogue)
        assert_sound(design, 5)
        assert design.rho == pytest.approx(rho, abs=1e-8)


@pytest.mark.parametrize("stored", [STORED, STORED.with_name("format-2")], ids=["1", "2"])
def test_building_into_an_older_catalogue_migrates_it_without_loss(stored, tmp_path):
    catalogue = shutil.copytree(stored / "catalogue", tmp_path / "catalogue")

    def runs():
        return {
            (entry.space.key, record.kind, record.m): (record.rho, record.points().tolist())
            for entry in LayeredCatalogues(catalogue).entries()
            for record in entry.records
        }

    before = runs()
    assert ma.build(stored / "sweep.toml", out=catalogue, jobs=1).finished == 0
    assert runs() == before
    assert Catalogue(catalogue).snapshot().manifest["format_version"] == 3
    versions = {
        pq.read_schema(path).metadata[b"maximin_atlas_format"]
        for path in catalogue.rglob("*.parquet")
    }
    assert (versions, ma.verify(catalogue, jobs=1).faults) == ({b"3"}, [])


def test_a_stored_long_design_opens_whole():
    catalogue = STORED.with_name("format-3") / "catalogue"
    assert ma.verify(catalogue, jobs=1).faults == []
    design = ma.design("C Q3 Q5", 142, source="catalogue", catalogue=catalogue)
    assert_sound(design, 142)
    assert (design.kind, design.rho) == ("free", pytest.approx(1 / 6))


def test_bounds_and_credits_are_stored_and_merged(catalogue):
    def marked(entry):
        records = (r if r.structured else replace(r, credit="Schaer") for r in entry.records)
        return replace(entry, records=tuple(records), bounds=((2, 1.5), (5, 0.8), (9, 0.6)))

    rewrite(catalogue, marked)
    assert ma.design(SQUARE, 7, catalogue=catalogue).record.credit == "Schaer"
    other = Entry(SQUARE.canonical, 2, (), bounds=((3, 1.1), (6, 0.9), (8, 0.6)))
    merged = Catalogue(catalogue).entry(SQUARE.key).merged(other)
    assert merged.bounds == ((2, 1.5), (3, 1.1), (5, 0.8), (8, 0.6))


def test_a_path_is_never_a_pattern(tmp_path):
    """DuckDB matches a pattern by listing folders, which their permissions may forbid."""
    folder = shutil.copytree(STORED / "catalogue", tmp_path / "closed" / "a[1]")
    (tmp_path / "closed" / "a1").mkdir()
    script = f"""
import os, maximin_atlas as ma, pyarrow.parquet
ma.design("C^2", 7)
os.chdir({str(tmp_path)!r})
if hasattr(os, "geteuid") and os.geteuid() == 0:
    for parent in {list(map(str, list(folder.parents)[:-2]))}:
        os.chmod(parent, os.stat(parent).st_mode | 0o111)
    os.seteuid(65534)
print(ma.design("C^2", 7, catalogue={str(folder)!r}).source)
"""
    (tmp_path / "closed").chmod(0o311)
    try:
        done = python(script)
    finally:
        (tmp_path / "closed").chmod(0o755)
    assert done.stdout == "catalogue\n", done.stderr


@posix_only
def test_new_shards_and_the_manifest_reach_the_disk_before_the_journal_goes(catalogue, monkeypatch):
    events = []
    monkeypatch.setattr(
        files, "_sync", lambda descriptor: events.append(os.fstat(descriptor).st_ino)
    )
    with Writer(catalogue) as writer:
        monkeypatch.setattr(files, "remove", lambda path: (events.append("removal"), path.unlink()))
        writer.compact()
        folders = [catalogue / "spaces", catalogue / "records", catalogue]
        synced = events[: events.index("removal")]
        assert {folder.stat().st_ino for folder in folders} <= set(synced)
        assert synced[-1] == catalogue.stat().st_ino


def test_a_file_that_a_reader_holds_is_waited_for_as_on_windows(catalogue, monkeypatch):
    def refusing_twice(real):
        refusals = Counter()

        def action(path, *more, **options):
            refusals[path] += 1
            if refusals[path] <= 2 and not (
                real is not replace_file and str(path).endswith("partial")
            ):
                raise PermissionError
            return real(path, *more, **options)

        return action

    replace_file = os.replace
    with monkeypatch.context() as patch:
        patch.setattr(files, "_PAUSES", (0, 0))
        patch.setattr(os, "replace", refusing_twice(os.replace))
        patch.setattr(Path, "unlink", refusing_twice(Path.unlink))
        with Writer(catalogue) as writer:
            writer.compact()
            assert writer.catalogue.journal_paths() == []
    assert ma.verify(catalogue, jobs=1).faults == []


def test_plain_duckdb_reads_it():
    folder = STORED / "catalogue"
    query = """
        SELECT m, rho, s, L FROM read_parquet(?) JOIN read_parquet(?) USING (key)
        WHERE space = 'C^2' AND m >= 25 ORDER BY m LIMIT 1
    """
    paths = [str(folder / table / "*.parquet") for table in ("records", "spaces")]
    assert duckdb.execute(query, paths).fetchall() == [(25, 0.25, [5, 5], ["10", "01"])]


@pytest.mark.parametrize("table", ["spaces", "records", "points"])
@pytest.mark.parametrize("damage", ["flip", "cut", "delete"])
def test_a_damaged_file_is_named(catalogue, table, damage):
    paths = list((catalogue / table).iterdir())
    for path in paths:
        data = bytearray(path.read_bytes())
        data[len(data) // 3] ^= 1
        path.write_bytes(data if damage == "flip" else data[:50])
        if damage == "delete":
            path.unlink()
    with pytest.raises(ma.CatalogueError, match=f"{table}.[0-9a-f-]+\\.parquet"):
        ma.design(SQUARE, 7, catalogue=catalogue)
    assert len(ma.verify(catalogue, jobs=1).faults) == len(paths)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 4}, "newer"),
        ({"files": {}}, "checksum"),
        ({"format_version": "x"}, "damaged"),
    ],
)
def test_a_bad_manifest_is_named_and_left_alone(catalogue, change, message):
    path = catalogue / "manifest.json"
    path.write_text(text := json.dumps({**json.loads(path.read_text()), **change}))
    for space in ("C^2", "C^3"):
        with pytest.raises(ma.CatalogueError, match=f"manifest.json.*{message}"):
            ma.design(space, 7, catalogue=catalogue)
    with pytest.raises(ma.CatalogueError, match=message):
        ma.build(STORED / "sweep.toml", out=catalogue, jobs=1)
    assert path.read_text() == text
    assert run("verify", catalogue).returncode == 1


def test_a_lost_manifest_does_not_cost_the_shards(catalogue):
    (catalogue / "manifest.json").unlink()
    with pytest.raises(ma.CatalogueError, match="no manifest"):
        ma.build(STORED / "sweep.toml", out=catalogue, jobs=1)
    assert any((catalogue / "records").iterdir())


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda r: replace(r, rho=r.rho * 1.0001), "claims ρ"),
        (lambda r: replace(r, s=(5, 4), Y=(r.Y[0], (0, 1 / 3))), "has 20 points"),
        (lambda r: replace(r, Y=((0, 0.25, 0.5, 0.75, 1.5), r.Y[1])), "allowed levels"),
        (lambda r: replace(r, L=((1, 0, 1),)), "cannot be rebuilt"),
    ],
)
def test_verify_catches_a_corrupt_record(catalogue, change, fault):
    def corrupt(entry):
        return replace(entry, records=tuple(change(r) if r.m == 25 else r for r in entry.records))

    rewrite(catalogue, corrupt)
    done = run("verify", catalogue, "--jobs", 1)
    assert done.returncode == 1
    assert "C^2: the lattice record with m = 25" in done.stderr
    assert fault in done.stderr


def test_verify_catches_gaps_in_coverage(catalogue):
    rewrite(catalogue, lambda entry: replace(entry, records=entry.records[:8]))
    assert any("stop short" in fault for fault in ma.verify(catalogue, jobs=1).faults)
    rewrite(catalogue, lambda entry: replace(entry, n_max=5, stages=()))
    assert len([f for f in ma.verify(catalogue, jobs=1).faults if "is missing" in f]) == 2


def test_verify_catches_rho_rising_with_n():
    from maximin_atlas.builder.sweep.verify import entry_faults

    good = structured_entry(SQUARE.canonical, 10)
    worse = lattice_entry(SQUARE.canonical, 3, equal_spacing=True).records[0]
    lopsided = replace(worse, Y=((0.0, 0.1), (0.0, 0.1)), rho=0.02**0.5)
    assert list(entry_faults(good)) == []
    faults = list(entry_faults(replace(good, records=(lopsided, *good.records[1:]))))
    assert faults == ["ρ rises with n after the lattice record with m = 2"]


def test_merging_only_improves():
    space = ma.Space.parse("C^3").canonical
    good, poor = structured_entry(space, 60), lattice_entry(space, 90, equal_spacing=True)
    assert any(poor.best.at(n).rho < good.best.at(n).rho - 1e-3 for n in range(2, 61))
    for merged in (good.merged(poor), poor.merged(good)):
        assert merged.n_max == 90
        for n in range(2, 61):
            assert merged.best.at(n).rho == pytest.approx(good.best.at(n).rho)
    assert good.merged(good) == good.merged(Entry(space, 2, ())) == good


def test_a_merge_keeps_the_surrogate_design_that_predicts_better_and_the_latin_of_higher_rho():
    space = ma.Space.parse("C^6").canonical
    runs = [ma.design("C^6", 40, method=method).unit for method in ("surrogate", "latin", "best")]
    for kind, wanted in (("surrogate", 0), ("latin", 2)):
        records = [ma.Record.of_runs(space, unit, kind) for unit in runs]
        assert records[0].rho < records[1].rho < records[2].rho
        for first, second, third in permutations(Entry(space, 40, (r,)) for r in records):
            assert first.merged(second).merged(third).records == (records[wanted],)
            assert first.joined(second).joined(third).at(method_named(kind), 40) == records[wanted]


def test_layering(catalogue, monkeypatch):
    with pytest.raises(ma.CatalogueMissError):
        ma.design("C^4", 9, source="catalogue", catalogue=catalogue)
    layers = [catalogue, ma.SHIPPED]
    assert ma.design("C^4", 9, catalogue=layers).source == "catalogue"
    assert ma.table("C^2", catalogue=layers)["rho"].to_pylist() == pytest.approx(
        ma.table("C^2")["rho"].to_pylist()
    )
    monkeypatch.setenv("MAXIMIN_ATLAS_CATALOGUE", str(catalogue))
    assert ma.spaces().num_rows == 4


class TestShippedData:
    folder = LayeredCatalogues(ma.SHIPPED).catalogues[0].folder

    def test_a_seeded_sample_verifies(self):
        report = ma.verify(sample=25, seed=1, jobs=1)
        assert (report.faults, report.spaces) == ([], 25)

    def test_it_is_the_declared_sweep_and_is_small(self):
        sweep, targets = read_sweep(self.folder / "sweep.toml")
        declared = Catalogue(self.folder).snapshot().manifest["sweeps"]
        assert declared == {"sweep.toml": {"sweep": sweep, "selections": [{}]}}
        assert ma.spaces().num_rows == len(targets) == 4427
        assert sum("mixes" in target.families for target in targets) == 3002
        assert sum(path.stat().st_size for path in self.folder.rglob("*.parquet")) < 60e6

    @pytest.mark.parametrize(
        ("text", "ratio"),
        [("C Q9", 1), ("Q5 C Q7", 0.75), ("C Q2 Q3 Q7 Q9", 1), ("Q5^7", 1), ("Q3^11", 1)],
    )
    def test_rebuilding_a_space_gives_its_records(self, text, ratio):
        space = ma.Space.parse(text, ratio).canonical
        shipped, rebuilt = Catalogue(self.folder).entry(space.key), structured_entry(space, 1000)
        # Free-form designs have overtaken some patterns, but lattices always stay.
        rebuilt = rebuilt.merged(
            replace(shipped, records=tuple(r for r in shipped.records if not r.structured))
        )
        assert [(r.kind, r.m, r.L, r.s, r.u, r.proven) for r in rebuilt.records] == [
            (r.kind, r.m, r.L, r.s, r.u, r.proven) for r in shipped.records
        ]
        assert [r.rho for r in rebuilt.records] == pytest.approx([r.rho for r in shipped.records])


def test_the_database_draws_no_progress_bar():
    script = (
        "from maximin_atlas.catalogue.store.reading import _Database; "
        "query = \"SELECT current_setting('enable_progress_bar')\"; "
        "print(_Database._connect().execute(query).fetchall())"
    )
    assert python(script).stdout.strip() == "[(False,)]"
