"""The commands that concern whole catalogues, the cache or the installation."""

import re
from pathlib import Path
from typing import Any

import click

from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.record import SINGLE_SIZE_KINDS
from maximin_atlas.lookup.cache import cache_folder, cached_files, clear_cache
from maximin_atlas.lookup.layers import SHIPPED, Locations

from .. import adding, api, maintenance
from ..wording import abridged_list
from . import options
from .printing import format_option, say, standard_output, write_columns

_FAULTS_SHOWN = 50  # `verify` only counts the rest.


@click.command()
@click.argument("containing", default="")
@click.option("-p", "--p", "p", type=int, help="Only spaces of this many variables.")
@click.option("--ratio", type=float, help="Only spaces with this ratio of weights; 1 for equal.")
@click.option("--refined", is_flag=True, help="Only spaces with free-form refinement.")
@options.catalogue
@format_option
@options.output
def spaces(format: str | None, output: Path | None, **filters: Any) -> None:
    """List the spaces that the catalogue holds, or those CONTAINING types such as "C^2 Q5"."""
    columns = api.catalogued_spaces(**filters)
    write_columns(columns, format, output)
    say(f"spaces: {len(columns['key']):,}")


@click.command()
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write a static site into this folder, and serve nothing.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    help="The loopback port to serve on.  [default: any free one]",
)
@click.option("--open/--no-open", "launch", default=True, help="Open the page in a browser.")
@options.catalogue
def browse(out: Path | None, port: int, launch: bool, catalogue: Locations) -> None:
    """Make run sheets from your own factors, and explore the rho tables, in a browser."""
    from ..web import browsing

    if out:
        browsing.write_site(out, catalogue)
        say(f"wrote the site; open {out / 'index.html'}")
        return
    with browsing.site_server(port, catalogue) as server:
        address = f"http://127.0.0.1:{server.server_port}/"
        say(f"serving the catalogue at {address} (Ctrl-C stops it)")
        if launch:
            browsing.open_in_browser(address)
        server.serve_forever()


@click.command()
@click.argument("sweep", required=False)
@click.option("--out", required=True, metavar="DIR", help="The catalogue to make or add to.")
@options.jobs
@click.option("--only", multiple=True, metavar="FAMILY", help="Only this family. Repeat it.")
@click.option("--max-p", type=int, help="Only spaces of at most this many variables.")
@click.option("--part", metavar="I/K", help="Only the I-th of K interleaved parts.")
@click.option(
    "--stage",
    type=click.Choice(["structured", "refine", "long", "bounds", *SINGLE_SIZE_KINDS]),
    help="Only this stage.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--dry-run", is_flag=True, help="List the work to do, and write nothing.")
@click.option("--redo", is_flag=True, help="Search again where the catalogue is complete.")
def build(sweep: str | None, part: str | None, **settings: Any) -> int:
    """Build a catalogue from a SWEEP file, or from the shipped sweep. Run it again to resume."""
    report = maintenance.build(sweep, part=_parsed_part(part) if part else None, **settings)
    outcome = f"{report.finished:,} done, {len(report.failures):,} failed"
    if settings["dry_run"]:
        outcome = "nothing written"
        work = [("structured", target) for target in report.to_search]
        for target in report.to_refine:
            stages = dict.fromkeys(refinement.stage for refinement in target.refinements)
            work += [(stage, target) for stage in stages]
        columns: dict[str, list[Any]] = {
            "stage": [stage for stage, _ in work],
            "space": [target.space.label for _, target in work],
            "n_max": [target.n_max for _, target in work],
            "families": [" ".join(target.families) for _, target in work],
        }
        write_columns(columns, None, None)
    for failure in report.failures:
        say(f"failed: {failure}")
    to_do = f"{len(report.to_search):,} to search, {len(report.to_refine):,} to refine"
    say(f"spaces: {report.spaces:,} selected, {to_do}; {outcome}")
    return 1 if report.failures else 0


@click.command()
@click.argument("space")
@click.argument("runs")
@click.option("--out", required=True, metavar="DIR", help="Your own catalogue, new or not.")
@click.option("--credit", required=True, metavar="TEXT", help="Who found the design.")
@options.space_reading
def add(space: str, runs: str, out: str, credit: str, **settings: Any) -> None:
    """Add the design in the file RUNS to a catalogue, if it is better than the one there."""
    parsed = options.space_from(space, settings)
    table = options.runs_from(runs, parsed, settings, "assess")
    report = adding.add(parsed, table, out=out, credit=credit)
    sizes = f"{report.least_n:,} to {report.n:,}" if report.least_n < report.n else f"{report.n:,}"
    say(f"added for n = {sizes}: rho = {report.rho:.10g}, up from {report.previous_rho:.10g}")
    if report.passed_to:
        say(f"it also improves {abridged_list(report.passed_to)}")


@click.command()
@click.argument("folder", metavar="[DIR]", required=False)
@click.option("--catalogue", metavar="DIR", default=SHIPPED, help="The same as DIR.")
@click.option("--sample", type=int, help="Measure only this many spaces, chosen at random.")
@click.option("--seed", default=0, help="Chooses the sample.")
@options.jobs
def verify(folder: str | None, catalogue: str, **settings: Any) -> int:
    """Check the shipped catalogue, or the one in DIR. Exits 1 on any fault."""
    report = maintenance.verify(folder or catalogue, **settings)
    for fault in report.faults[:_FAULTS_SHOWN]:
        say(f"fault: {fault}")
    measured = f"{report.records:,} records of {report.spaces:,} spaces"
    say(f"measured {measured}; faults: {len(report.faults):,}")
    return 1 if report.faults else 0


@click.command()
@click.option("--clear", is_flag=True, help="Delete the cached results.")
def cache(clear: bool) -> None:
    """Show where live results are cached. MAXIMIN_ATLAS_CACHE moves it, or turns it "off"."""
    folder = cache_folder()
    if folder is None:
        say("the cache is off")
    elif clear:
        say(f"results deleted from {folder}: {clear_cache():,}")
    else:
        click.echo(folder, standard_output())
        say(f"results cached: {len(cached_files()):,}")


@click.command("compile")
def compile_ahead() -> None:
    """Compile every search now, as when making a container image."""
    maintenance.precompile()
    say("every search is compiled")


COMMANDS = (spaces, browse, build, add, verify, cache, compile_ahead)


def _parsed_part(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text)):
        raise RequestError(f"--part takes two numbers such as 2/5, not {text!r}")
    return int(match[1]), int(match[2])
