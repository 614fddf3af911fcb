"""The public functions that look things up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from maximin_atlas.catalogue.batches import Batches
from maximin_atlas.catalogue.limits import whole_number
from maximin_atlas.catalogue.methods import Feature, method_named
from maximin_atlas.catalogue.notation import parse_types
from maximin_atlas.catalogue.request import Request
from maximin_atlas.catalogue.space import Space, as_space
from maximin_atlas.catalogue.store.rows import space_of
from maximin_atlas.lookup.answering import answer
from maximin_atlas.lookup.layers import LayeredCatalogues, Locations
from maximin_atlas.lookup.tables import DETAILS, rho_table

from .result import Design
from .studies import design_with_runs

if TYPE_CHECKING:
    import pyarrow as pa

Method = Literal["best", "lattice", "paper", "latin", "equal_spacing", "surrogate", "uniform"]
Source = Literal["auto", "catalogue", "live"]

# The columns of `spaces`, each with a value of its type.
_SPACE_COLUMNS = {
    "space": "",
    "p": 0,
    "weights": "",
    "n_max": 0,
    "refined": False,
    "key": "",
    "ratio": 1.0,
}


def design(
    space: Space | str,
    n: int,
    *,
    method: Method = "best",
    size: Literal["exact", "at_least"] = "exact",
    effort: int = 0,
    seed: int = 0,
    source: Source = "auto",
    catalogue: Locations = None,
    existing: Any = None,
    candidates: Any = None,
    population: Any = None,
    batches: int | Sequence[int] | None = None,
    per_batch: str | Sequence[str] | None = None,
) -> Design:
    """A space-filling design of n runs. By default it is a maximin distance design.

    Parameters
    ----------
    space : Space or str
        The variables and any constraints, or text for `Space.parse`, such as "C^2 Q5".
    n : int
        The number of runs, from 1 to 100,000; or up to all the candidates.
    method : str, optional
        What the design aims at: "best" (the default), "surrogate", "uniform", "latin", "lattice",
        "paper" or "equal_spacing". See Notes for each one's aim, and what it accepts.
    size : {"exact", "at_least"}, optional
        "exact": n runs. "at_least": the whole design, whose m ≥ n is as near to n as ties allow.
    effort : int, optional
        Extra search. It counts work, not time; each unit takes up to about three seconds.
    seed : int, optional
        Varies that search, and live Latin, surrogate and uniform designs. Otherwise it mirrors and
        exchanges variables, for other runs of the same ρ where the space has such a symmetry.
        For the same runs in another order, see `Design.shuffled`.
    source : {"auto", "catalogue", "live"}, optional
        "auto": the catalogue, then the cache, then a live search. "catalogue": a miss is an
        error. "live": always a search, without the cache.
    catalogue : path or list of paths, optional
        A catalogue's folder, or a list of them to layer, in which `SHIPPED` may stand. The
        default is the shipped one, or the list in `MAXIMIN_ATLAS_CATALOGUE`.
    existing : table, optional
        Earlier runs, in the user's units: a `Design`, a mapping of columns, a pandas, polars or
        Arrow table, or a file's path. The n new runs complement them, and only those are returned.
    candidates : table, optional
        Rows to choose the runs from, in the same forms. Their other columns are carried along.
        `Design.rest` gives the rows that were not chosen.
    population : table, optional
        For method "uniform": a larger table that the chosen candidates are to stand for.
    batches : int or list of int, optional
        A number of batches, as equal as n allows, or their sizes. The runs so far are a good design
        after each, and each is good alone. The lattice methods take none.
    per_batch : str or list of str, optional
        The variables that are set once for a batch, such as an oven's temperature.

    Returns
    -------
    Design
        The runs, with their separation `rho` and any `notes`. The same request gives the same runs
        every time, in the same random order. These are not shuffled: the runs of one variable,
        candidates, which keep their table's order, and the runs of the three lattice methods.

    Raises
    ------
    RequestError
        If an argument is invalid, or the method does not accept it. Its subclass `LimitError` is
        for a request past a limit, and `InfeasibleError` for too few feasible runs or candidates.
    CatalogueMissError
        If `source` is "catalogue", and the design is not there.

    See Also
    --------
    table : The best ρ for each n.
    assess : The measures of runs that were made elsewhere.

    Notes
    -----
    The separation ρ is the smallest Euclidean distance between two runs, once each variable is
    scaled to [0, 1] and multiplied by its weight. The methods aim at:

    "best"
        The highest ρ of any kind of design [1]_. In many dimensions such runs lie in the corners,
        so read `Design.notes` before fitting a model to them.
    "surrogate"
        The lowest integrated prediction variance of a Gaussian process, for fitting a model.
    "uniform"
        The lowest discrepancy from the variables' distributions, or from the candidates, for
        estimating averages.
    "latin"
        The highest ρ of a Latin hypercube, with n equally spaced values of a continuous variable.
    "lattice"
        The highest ρ of an interleaved lattice design [2]_.
    "paper"
        The lattice design of the algorithm that [2]_ gives for this number of variables.
    "equal_spacing"
        The highest ρ of an interleaved lattice design with equally spaced levels (He, 2019).

    They accept the following. Categories are three or more unordered levels.

    =============  =========  ========  ==========  ========  =======================
    method         largest n  effort    categories  existing  constraints, candidates
    =============  =========  ========  ==========  ========  =======================
    best           100,000    yes       yes         yes       yes
    surrogate      10,000     yes       yes         yes       yes
    uniform        5,000      yes       yes         yes       yes
    latin          10,000     yes       yes         yes       no
    lattice        100,000    no        no          no        no
    paper          100,000    no        no          no        no
    equal_spacing  100,000    no        no          no        no
    =============  =========  ========  ==========  ========  =======================

    With earlier runs, constraints or batches, "best" and "surrogate" go up to n = 2,000. So do
    "best" with effort, and "surrogate" with candidates. But without batches, "best" and "uniform"
    choose any number of candidates, from up to a million rows and 5,000 variables.

    References
    ----------
    .. [1] M. E. Johnson, L. M. Moore and D. Ylvisaker, "Minimax and maximin distance designs",
       Journal of Statistical Planning and Inference 26, 1990.
    .. [2] H. Lan and X. He, "Maximin distance designs for mixed continuous, ordinal, and binary
       variables", arXiv:2507.23405.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> runs = ma.design("C^3", 10)
    >>> runs.unit.shape, round(runs.rho, 6)
    ((10, 3), 0.75)

    A Latin hypercube, in the variables' own units:

    >>> space = ma.Space({"heat": ma.Continuous(100, 200), "time": ma.Continuous(1, 5)})
    >>> sorted(ma.design(space, 5, method="latin").to_dict()["heat"])
    [100.0, 125.0, 150.0, 175.0, 200.0]
    """
    request = Request(as_space(space), n, method_named(method), size, effort, seed)
    if batches is not None or per_batch is not None:
        request = replace(request, batches=Batches.of(request.space, request.n, batches, per_batch))
    # A bad request is refused before any table is read.
    tables = {Feature.CANDIDATES: candidates, Feature.POPULATION: population}
    request.checked(*(feature for feature, table in tables.items() if table is not None))
    if existing is None and candidates is None:
        runs = Design(**answer(request, source, catalogue)._asdict())
    else:
        runs = design_with_runs(request, existing, candidates, population, source, catalogue)
    if request.batches:
        once = tuple(request.space.names[k] for k in request.batches.per_batch)
        runs = replace(runs, batch=request.batches.numbers + 1, per_batch=once)
    if request.method.keeps_order or candidates is not None or request.space.canonical.p == 1:
        return runs
    return runs.shuffled()


def table(
    space: Space | str,
    n_max: int | None = None,
    *,
    method: Literal["best", "lattice", "equal_spacing", "latin", "surrogate"] = "best",
    source: Source = "auto",
    catalogue: Locations = None,
    details: bool = False,
) -> pa.Table:
    """The best separation ρ for each number of runs, to help in choosing n.

    Parameters
    ----------
    space : Space or str
        A space without constraints, or text for `Space.parse`.
    n_max : int, optional
        The largest n, up to 10,000; the table ends sooner if the space has fewer runs. The default
        is 1000. For Latin and surrogate designs, and with categories, it is as far as the
        catalogue goes, or else 100.
    method : {"best", "lattice", "equal_spacing", "latin", "surrogate"}, optional
        Which designs count, as for `design`.
    source, catalogue : optional
        As for `design`.
    details : bool, optional
        Whether to add the columns `proven` (best of all lattice designs), `lattice_rho`, `bound`
        (no design has a higher ρ; in a Latin table, no Latin hypercube), `optimal` and `credit`.

    Returns
    -------
    pyarrow.Table
        A row for each n from 2, with the columns `n`, `rho`, `m` (the design's size before it is
        trimmed to n) and `kind`. The schema's metadata gives the `source`. A Latin table of
        continuous variables of equal weight ends in `d2`: the least squared distance once each
        column is 1 to n, a whole number, as published tables give it.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> rows = ma.table("C^2", 5).to_pylist()
    >>> [(row["n"], round(row["rho"], 3)) for row in rows]
    [(2, 1.414), (3, 1.035), (4, 1.0), (5, 0.707)]
    >>> ma.table("C^2", 9, method="latin")["d2"].to_pylist()
    [2, 2, 5, 5, 5, 8, 8, 10]
    """
    from maximin_atlas.catalogue.support.arrow import arrow_table

    columns, origin = rho_table(as_space(space), n_max, method, source, catalogue)
    names = [name for name in columns if details or name not in DETAILS]
    return arrow_table(columns).select(names).replace_schema_metadata({"source": origin})


def spaces(
    containing: str = "",
    *,
    p: int | None = None,
    ratio: float | None = None,
    refined: bool = False,
    catalogue: Locations = None,
) -> pa.Table:
    """The spaces that a catalogue holds, and so answers without a search.

    Parameters
    ----------
    containing : str, optional
        Only spaces with at least these variables, such as "C^2 Q5".
    p : int, optional
        Only spaces with this many variables.
    ratio : float, optional
        Only spaces whose weights are 1, r, r², … for this r; 1 for equal weights.
    refined : bool, optional
        Only spaces that free-form designs were sought for.
    catalogue : path or list of paths, optional
        As for `design`.

    Returns
    -------
    pyarrow.Table
        A row for each space, with the columns `space`, `p`, `weights` (as text), `n_max`,
        `refined`, `key` and `ratio`. The last is null where the weights have no common ratio.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> ma.spaces("C^2 Q9", p=3, ratio=1)["space"].to_pylist()
    ['C^2 Q9']
    """
    from maximin_atlas.catalogue.support.arrow import arrow_table

    columns = catalogued_spaces(containing, p, ratio, refined, catalogue)
    # A first row of examples gives the columns their types even when no space matches.
    return arrow_table({k: [example, *columns[k]] for k, example in _SPACE_COLUMNS.items()})[1:]


def catalogued_spaces(
    containing: str, p: int | None, ratio: float | None, refined: bool, catalogue: Locations
) -> dict[str, list[Any]]:
    """The columns of `spaces` as lists."""
    wanted = Counter(parse_types(containing))
    p = None if p is None else whole_number("p", p, 1)
    second_weight = None if ratio is None else Space.parse("C^2", ratio).canonical.ratio
    matches = []
    for row in LayeredCatalogues(catalogue).space_rows():
        was_refined = any(stage.startswith("refine") for stage in row["stages"])
        if (
            p in (None, row["p"])
            and (ratio is None or row["ratio"] == second_weight)
            and (was_refined or not refined)
            and (not wanted or wanted <= Counter(axis.type_name for axis in space_of(row).axes))
        ):
            matches.append({**row, "weights": _weights_text(row), "refined": was_refined})
    return {name: [row[name] for row in matches] for name in _SPACE_COLUMNS}


def _weights_text(row: Mapping[str, Any]) -> str:
    if row["ratio"] is None:
        return " ".join(f"{weight:g}" for weight in row["weights"])
    return "equal" if row["ratio"] == 1 else f"ratio {row['ratio']:g}"
