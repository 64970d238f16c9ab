"""Drawing results. Matplotlib is optional, and is imported when a plot is asked for."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from wavelane.errors import BadInputError
from wavelane.formats.output_file import write_file
from wavelane.studies.simulator.results import SimulationResult

FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's colours, which stay apart for colour-blind readers, as the markers do in print.
_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vPX*<>hp"
_FURTHER = {
    "availability": "Availability",
    "restored": "Restored connections",
    "backup_overhead": "Backup channels for each working one",
}
_PANEL_INCHES, _DOTS_PER_INCH = (4.4, 3.5), 90


def require_plotting(path: Path | None = None) -> None:
    """Fail now, rather than after a long run."""
    if path is not None and path.suffix.lower() not in FORMATS:
        raise BadInputError(f"the plot {path} should end in one of {', '.join(FORMATS)}")
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise BadInputError("plots need Matplotlib: pip install matplotlib") from error


def plot_results(results: Sequence[SimulationResult], path: str | Path, title: str = "") -> None:
    """Blocking against load, with its 95% intervals, as PNG, SVG or PDF.

    Availability, restored connections and backup overhead get a panel where they were measured.
    """
    require_plotting(Path(path))
    further = [name for name in _FURTHER if any(getattr(one, f"{name}_ci95") for one in results)]
    shape = (2, 2) if len(further) == len(_FURTHER) else (1 + len(further), 1)
    figure, (axes, *others) = panels(*shape, scale=1.1 if further else 1.6)
    draw_blocking(axes, results)
    for name, panel in zip(further, others, strict=True):
        _draw_measure(panel, results, name)
    axes.set_title(title, parse_math=False)
    save(figure, Path(path))


def panels(columns: int, rows: int = 1, scale: float = 1) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    width, height = _PANEL_INCHES
    figure = Figure((scale * width * columns, scale * height * rows), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in grid:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def styles() -> Iterable[dict[str, Any]]:
    pairs = zip(cycle(_COLORS), cycle(_MARKERS))
    return ({"color": color, "marker": marker, "markersize": 4} for color, marker in pairs)


def draw_blocking(axes: Any, results: Sequence[SimulationResult]) -> dict[str, str]:
    """Returns the lines' colours. A run that blocked nothing is an arrow at its upper bound."""
    names, handles = _lines(results), []
    for line, style in zip(names.values(), styles(), strict=False):
        bars = [[one.blocking - one.ci95[0] for one in line]]
        bars.append([one.ci95[1] - one.blocking for one in line])
        values = [one.blocking or math.nan for one in line]
        handles.append(axes.errorbar([one.load for one in line], values, bars, capsize=2, **style))
        for one in line:
            if not one.blocking:
                axes.plot(one.load, one.ci95[1], marker="$\\downarrow$", color=style["color"])
    axes.set(yscale="log", xlabel="Offered load (Erlangs)", ylabel="Blocking probability")
    for text in axes.legend(handles, list(names), fontsize="small", frameon=False).get_texts():
        text.set_parse_math(False)
    return dict(zip(names, cycle(_COLORS)))


def _draw_measure(axes: Any, results: Sequence[SimulationResult], name: str) -> None:
    for line, style in zip(_lines(results).values(), styles(), strict=False):
        values = [getattr(one, name) for one in line]
        spans = [getattr(one, f"{name}_ci95") or [getattr(one, name)] * 2 for one in line]
        bars = [
            [abs(span[end] - value) for span, value in zip(spans, values, strict=True)]
            for end in (0, 1)
        ]
        axes.errorbar([one.load for one in line], values, bars, capsize=2, **style)
    axes.set(xlabel="Offered load (Erlangs)", ylabel=_FURTHER[name])
    axes.ticklabel_format(axis="y", useOffset=False)


def _lines(results: Sequence[SimulationResult]) -> dict[str, list[SimulationResult]]:
    """By their names, which tell of the protection too where that differs."""
    lines: dict[str, list[SimulationResult]] = {}
    is_alike = len({one.scheme for one in results}) == 1
    for one in results:
        lines.setdefault(
            one.algorithm if is_alike else f"{one.algorithm}, {one.scheme}", []
        ).append(one)
    return {name: sorted(line, key=lambda one: one.load) for name, line in lines.items()}


def draw_lines(
    axes: Any, x: Sequence[float], lines: Mapping[str, Sequence[float]], **labels: str
) -> None:
    for (name, values), style in zip(lines.items(), styles(), strict=False):
        axes.plot(x, values, label=name, **style)
    axes.set(**labels)
    axes.legend(fontsize="small", frameon=False)


def save(figure: Any, path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    write_file(path, image.getvalue())
