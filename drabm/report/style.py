"""How every plot looks. Figures are plain objects: no pyplot, and no change to rcParams."""

import base64
import io
import itertools
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH_INCHES = 10.0
DOTS_AN_INCH = 150
FONT_POINTS = 9
INK, GREY, FAINT = "#1f2933", "#7b8088", "#e6e8eb"
# Okabe and Ito's colours and then Paul Tol's, all told apart by colour-blind readers.
PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#332288", "#882255", "#999933", "#117733", "#aa4499",
)  # fmt: skip
_USUAL_ORDER = (
    "stochastic_inpo", "firm_cap", "critical_peak", "peak_rebate", "direct_control",
    "time_of_use", "po", "inpo", "ps", "lcqp", "schedule",
)  # fmt: skip
_USUAL_COLOURS = {"none": GREY} | dict(zip(_USUAL_ORDER, PALETTE, strict=True))


def strategy_colours(strategies: Iterable[str]) -> dict[str, str]:
    """A built-in strategy has the same colour on every page. Other names take those left."""
    names = list(strategies)
    taken = {_USUAL_COLOURS.get(name) for name in names}
    spare = itertools.chain((c for c in PALETTE if c not in taken), itertools.cycle(PALETTE))
    return {name: _USUAL_COLOURS.get(name) or next(spare) for name in names}


def plain(name: object, longest: int = 40) -> str:
    """A user's name for a title, tick or legend: never mathtext, and never hidden by a `_`."""
    text = " ".join(str(name).split())
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    text = text.replace("$", r"\$")
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 3.4,
    width: float = WIDTH_INCHES,
    layout: Any = "constrained",
    **subplots: Any,
) -> tuple[Figure, np.ndarray]:
    """A figure, sized in inches, and its axes as a flat array. `subplots` is as Matplotlib's."""
    figure = Figure(figsize=(width, height), dpi=DOTS_AN_INCH, layout=layout, facecolor="white")
    axes = figure.subplots(rows, columns, squeeze=False, **subplots).ravel()
    for panel in axes:
        style_axes(panel)
    return figure, axes


def style_axes(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(labelsize=FONT_POINTS, color=GREY, labelcolor=INK, length=3)
    axes.grid(axis="y", color=FAINT, linewidth=0.7)
    axes.set_axisbelow(True)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(fontsize=FONT_POINTS, color=INK)


def set_title(axes: Axes, name: object, colour: str = INK, longest: int = 40) -> None:
    """A panel's title, as plain text."""
    axes.set_title(
        plain(name, longest), loc="left", y=1, fontsize=FONT_POINTS, fontweight="bold", color=colour
    )


def rendered(figure: Figure, file_format: str = "png", dots_an_inch: int = DOTS_AN_INCH) -> bytes:
    """The figure as a file's bytes. A letter that the font lacks is drawn as a box."""
    file = io.BytesIO()
    undated = {"CreationDate": None} if file_format == "pdf" else {"Software": None}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(file, format=file_format, dpi=dots_an_inch, metadata=undated)
    return file.getvalue()


def embed(figure: Figure) -> str:
    """The figure as a PNG data URI."""
    return f"data:image/png;base64,{base64.b64encode(rendered(figure)).decode()}"
