"""Pictures: a design's pairwise projections, and ρ against n. They need the `plot` extra."""

import io
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from maximin_atlas.catalogue.errors import RequestError
from maximin_atlas.catalogue.space import Space, as_space
from maximin_atlas.catalogue.support.arrays import Floats, Ints
from maximin_atlas.catalogue.support.extras import require
from maximin_atlas.catalogue.variables import Listed
from maximin_atlas.lookup.layers import Locations
from maximin_atlas.lookup.tables import rho_table

from . import sheets
from .destinations import write_file
from .shading import Backdrop

_DEFAULT_VARIABLES = 8  # The heaviest so many are shown, if the user names none.
_MOST_VARIABLES = 16  # That the user may name.
_MOST_TICKS = 6  # On one axis.
_MOST_COUNTED_SPOTS = 30  # In a panel with more, stacks of runs are not labelled with their size.
_MOST_LABELLED_BATCHES = 10
_BLUE = "#1f5fa8"


def plot_rho(
    spaces: Space | str | Iterable[Space | str] | Mapping[str, Space | str],
    n_max: int | None = None,
    *,
    method: str = "best",
    source: str = "auto",
    catalogue: Locations = None,
) -> Any:
    """Plot the separation ρ against the number of runs n. Needs the `plot` extra.

    Parameters
    ----------
    spaces
        A space or its notation, a list of them, or a mapping from the legend's labels to them.
    n_max, method, source, catalogue
        As for `table`, which gives the same numbers.

    Returns
    -------
    matplotlib.figure.Figure
        A step curve for each space, on log scales. A dotted line shows the best lattice design
        wherever another kind beats it. A band reaches up to the bound, as `table` gives it.

    Raises
    ------
    MissingExtraError
        If matplotlib is not installed.

    Examples
    --------
    >>> import maximin_atlas as ma
    >>> figure = ma.plot_rho({"square": "C^2", "cube": "C^3"}, 20)
    >>> figure.axes[0].get_ylabel()
    'separation ρ'
    """
    given: Any = [spaces] if isinstance(spaces, Space | str) else spaces
    if isinstance(given, Mapping):
        labelled = [(label, as_space(space)) for label, space in given.items()]
    else:
        labelled = [(space.canonical.label, space) for space in map(as_space, given)]
    figure = _figure(7, 4.5)
    axes = figure.subplots()
    lines, labels = [], []
    for label, space in labelled:
        table, _ = rho_table(space, n_max, method, source, catalogue)
        marker = "." if len(table["n"]) < 3 else ""
        lines += axes.step(table["n"], table["rho"], where="mid", marker=marker)
        labels.append(_literal(label, 60))
        colour = lines[-1].get_color()
        if table["lattice_rho"] != table["rho"] and None not in table["lattice_rho"]:
            style = {"color": colour, "linestyle": ":", "linewidth": 1}
            lines += axes.step(table["n"], table["lattice_rho"], where="mid", **style)
            labels.append("    its best lattice")
        band = {"color": colour, "alpha": 0.15, "linewidth": 0, "step": "mid"}
        room = axes.fill_between(table["n"], table["rho"], table["bound"], **band)
    if labelled:
        lines, labels = [*lines, room], [*labels, "up to the proven bound"]
    axes.set(xscale="log", yscale="log", xlabel="runs n", ylabel="separation ρ")
    ticker = require("matplotlib.ticker", "plot")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend(lines, labels, frameon=False)
    return figure


def projections(
    space: Space,
    unit: Floats,
    title: str,
    names: list[str] | None,
    backdrop: Backdrop,
    credit: str,
    batch: Ints | None,
) -> Any:
    """The lower triangle of a scatter-plot matrix of the runs."""
    columns = _shown_columns(space, names)
    size = max(len(columns) - 1, 1)
    side = max(5.5, 1.2 + 1.7 * size)
    figure = _figure(side, side if len(columns) > 1 else 2.4)
    grid = figure.subplots(size, size, squeeze=False)
    for row, place in np.ndindex(size, size):
        axes = grid[row, place]
        if place > row:
            axes.remove()
            continue
        pair = [columns[place], *columns[row + 1 : row + 2]]
        backdrop.draw(axes, space, pair)
        _draw_stacks(axes, unit[:, pair], size, batch)
        axes.set(xlim=(-0.12, 1.12), ylim=(-0.12, 1.12), xticks=[], yticks=[])
        if row == size - 1:
            _label(axes.xaxis, space, unit, pair[0])
        if place == 0 and len(pair) > 1:
            _label(axes.yaxis, space, unit, pair[1])
    shown = f"; {len(columns)} of {space.p} variables" if len(columns) < space.p else ""
    lines = [f"n = {len(unit):,}, {title}{shown}"]
    if credit:
        lines.append(f"credit: {_literal(credit, 60)}")
    lines += ["a larger dot holds more runs, stacked on one spot", "; ".join(backdrop.legend)]
    if batch is not None:
        _label_batches(figure, int(batch[-1]))
    figure.suptitle("\n".join(filter(None, lines)), fontsize=10)
    return figure


def check_figure_path(path: Path) -> None:
    require("matplotlib", "plot")
    sheets.check_destination(path, (".png", ".svg", ".pdf"))


def save_figure(figure: Any, path: Path) -> None:
    data = io.BytesIO()
    figure.savefig(data, format=path.suffix[1:].lower(), dpi=130)
    write_file(path, data.getvalue())


def _figure(width: float, height: float) -> Any:
    """Through pyplot only if the user has loaded it, so that no window system is ever needed."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    make = pyplot.figure if pyplot else require("matplotlib.figure", "plot").Figure
    return make(figsize=(width, height), layout="constrained")


def heaviest_columns(space: Space, count: int) -> list[int]:
    """Of the variables that vary, those of the highest weights, in column order."""
    varying = [k for k, variable in enumerate(space.variables) if variable.size > 1]
    return sorted(sorted(varying, key=lambda k: -space.variables[k].weight)[:count])


def _shown_columns(space: Space, names: list[str] | None) -> list[int]:
    if names is None:
        return heaviest_columns(space, _DEFAULT_VARIABLES)
    if not 1 <= len(names) <= _MOST_VARIABLES:
        raise RequestError(f"a plot shows 1 to {_MOST_VARIABLES} variables, not {len(names)}")
    for name in names:
        if name not in space:
            raise RequestError(f"there is no variable {name!r}; the names are {list(space)}")
    return [space.names.index(name) for name in names]


def _draw_stacks(axes: Any, points: Any, panels: int, batch: Ints | None) -> None:
    """A dot for each spot, whose area is in proportion to the runs that project onto it.

    Where batches share a spot, each later one adds a ring around the earlier ones.
    """
    spots, spot_of, counts = np.unique(
        points.round(4), axis=0, return_inverse=True, return_counts=True
    )
    x, y = spots[:, 0], spots[:, 1] if spots.shape[1] > 1 else np.full(len(spots), 0.5)
    largest = min(260.0, (9000 if panels < 3 else 3500) / len(spots))
    area = max(min(24.0, largest / counts.max()), 0.5) * counts
    if batch is None:
        axes.scatter(x, y, s=area, color=_BLUE, alpha=0.75, linewidths=0)
    else:
        cells = np.unique(np.column_stack([-batch, spot_of.ravel()]), axis=0, return_counts=True)
        (numbers, at), within, sizes = cells[0].T, counts.copy(), []
        for spot, count in zip(at.tolist(), cells[1].tolist(), strict=True):
            sizes.append(area[spot] * within[spot] / counts[spot])
            within[spot] -= count
        colours = _batch_colours(int(batch[-1]))[-numbers - 1]
        axes.scatter(x[at], y[at], s=sizes, color=colours, linewidths=0)
    if len(spots) <= _MOST_COUNTED_SPOTS:
        for spot in np.flatnonzero((counts > 1) & (area >= 90)):
            style = {"ha": "center", "va": "center_baseline", "color": "white", "fontsize": 6.5}
            axes.text(x[spot], y[spot], str(counts[spot]), **style)


def _batch_colours(count: int) -> Floats:
    """From dark to light, so that the order shows in grey too."""
    return require("matplotlib", "plot").colormaps["viridis"](np.linspace(0, 0.9, count))


def _label_batches(figure: Any, count: int) -> None:
    numbers = np.unique(np.linspace(1, count, _MOST_LABELLED_BATCHES).round().astype(int))
    dot, colours = require("matplotlib.lines", "plot").Line2D, _batch_colours(count)
    dots = [dot([], [], marker="o", linestyle="", color=colours[k - 1]) for k in numbers]
    style = {"frameon": False, "fontsize": 8, "columnspacing": 0.8, "handletextpad": 0}
    figure.legend(
        dots, numbers, title="batch", loc="outside lower center", ncols=len(dots), **style
    )


def _label(axis: Any, space: Space, unit: Floats, k: int) -> None:
    name, variable, ticks = space.names[k], space.variables[k], np.unique(unit[:, k])
    if not isinstance(variable, Listed):
        ticks = np.unique(variable.placed(np.array([0, 0.5, 1]), len(unit)))
    ticks = ticks[np.unique(np.linspace(0, len(ticks) - 1, _MOST_TICKS).round().astype(int))]
    values = variable.values(ticks)
    texts = [f"{v:.5g}" if isinstance(v, float) else _literal(str(v), 14) for v in values]
    crowded = axis.axis_name == "x" and sum(map(len, texts)) > 14
    axis.set_ticks(ticks, texts, fontsize=7, rotation=90 if crowded else 0)
    axis.set_label_text(_literal(name, 26), fontsize=9)


def _literal(text: str, longest: int) -> str:
    """Shortened, and with dollar signs kept from starting mathematics."""
    text = sheets.NOT_XML.sub("\ufffd", text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")
