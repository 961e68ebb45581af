"""The report's three views as a matplotlib figure."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rftt.files.storage import PathLike, writing
from rftt.reporting.stock import AMISS, BARRED, CLOSED, FAULTS, IDLE, LATE, MEANINGS, OUT, PASSED, VISIT
from rftt.reporting.view import View
from rftt_core import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_TYPES, PANELS = ("png", "svg", "pdf"), ("all", "network", "calendar", "costs", "trade-off")
INK, SOFT, BLUE, PALE, RED = "#1c2530", "#566270", "#0b66a8", "#a9c9e2", "#b8400a"
SAND = "#e9e1cf"
"""The colour of closed days."""
_BAR_WIDTH, _FADED = 0.8, 0.36
"""The share of a day's slot that its bars take, and their opacity on every day but the chosen one."""
_LETTERS_AN_INCH, _HEADLINE_LETTERS = 16, 135
"""The characters that fit: per inch in a notice under the figure, and per line in the headline above it."""
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""These options stop matplotlib from reading signs such as $ in a name as mathematics or TeX."""


def new_figure(width: float, height: float) -> Figure:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            'figures need matplotlib. Install the "plot" extra: pip install ".[plot]" in a clone.'
        ) from None
    return Figure(figsize=(width, height), layout="constrained")


def require_matplotlib() -> None:
    """Fail now if matplotlib is missing, and not after the work that the figure is to show."""
    new_figure(1, 1)


def save_figure(figure: Figure, path: PathLike) -> None:
    with writing(path) as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=160)


def short_name(name: str) -> str:
    name = "".join(character if character.isprintable() else "?" for character in name)
    return name if len(name) <= 22 else name[:21] + "…"


def _legend(axes: Any, handles: list[Any], below: float = 0) -> None:
    from matplotlib.transforms import offset_copy

    anchor = offset_copy(axes.transAxes, axes.figure, y=-below, units="points")
    place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": anchor}
    axes.legend(
        handles=handles, ncols=4, frameon=False, fontsize=8, handletextpad=0.4, borderaxespad=0, **place
    )


def _day_ticks(axes: Any, view: View, room: int) -> None:
    labels = [view.judgement.laid.head(day) for day in view.window]
    step = math.ceil(len(labels) * (max(map(len, labels)) + 1.5) / room)
    axes.set_xticks(range(0, len(labels), step), labels[::step], **PLAIN_TEXT)
    axes.tick_params(length=0, labelsize=8, colors=SOFT)


def _network(axes: Any, view: View) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    instance, placement, day = view.instance, view.placement, view.days[view.chosen]
    points, count = placement.points, len(instance.stops)
    size = 60 if count <= 30 else 26 if count <= 150 else 9
    axes.add_collection(
        LineCollection([points[edge] for edge in placement.edges], colors="#c3cad2", linewidths=0.8, zorder=1)
    )
    for run in view.runs[view.chosen]:
        trace = placement.trace([instance.index[name] for name in run.walk])
        axes.plot(*points[trace].T, color=run.colour, linewidth=size**0.5 / 3.2, zorder=2)
    reloads = set(instance.fleet.reloads) - {0}
    stops = {instance.index[name] for name in day.stops} - reloads
    overdue = {instance.index[row.client] for row in view.rows if row.marks[view.chosen] == OUT}
    kinds = (
        ("depot", [0], "s", 70, INK, "white"),
        ("reload site", sorted(reloads), "^", 80, INK, "white"),
        ("stop", sorted(stops), "o", size * 1.2, BLUE, "white"),
        ("no stop", sorted(set(instance.stops) - stops - overdue), "o", size * 0.7, "white", SOFT),
        ("overdue", sorted(overdue), "D", size * 1.3, RED, "white"),
    )
    handles = [
        axes.scatter(
            *points[vertices].T,
            area,
            face,
            marker=marker,
            edgecolors=edge,
            linewidths=0.7,
            label=label,
            zorder=3 + (label != "no stop") + (label == "depot"),
        )
        for label, vertices, marker, area, face, edge in kinds
        if vertices
    ]
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for vertex in [0, *reloads, *instance.stops] if count <= 30 else []:
        axes.annotate(
            short_name(instance.names[vertex]),
            points[vertex],
            (0, 7),
            textcoords="offset points",
            ha="center",
            size=8,
            path_effects=halo,
            zorder=6,
            **PLAIN_TEXT,
        )
    axes.set(aspect="equal", adjustable="datalim")
    axes.margins(0.07)
    if close_up := placement.close_up():
        (low, high), pad = close_up[0], np.ptp(close_up[0], axis=0).max() * 0.05
        axes.set(adjustable="box", xlim=(low[0] - pad, high[0] + pad), ylim=(low[1] - pad, high[1] + pad))
        handles += axes.plot([], [], " ", label=f"{close_up[1]} beyond the frame")
    axes.set_axis_off()
    title = f"{'Shifts' if view.by_shift else 'Route'} on {view.judgement.day_name(day.day)}"
    cost = "cost " * (not view.unit) + view.amount(day.cost)
    axes.set_title(f"{title}: {cost}", loc="left", size=10, **PLAIN_TEXT)
    _legend(axes, handles)


def _calendar(axes: Any, view: View) -> None:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch, Rectangle

    rows, days = view.rows, len(view.window)
    colours = {VISIT: BLUE, PASSED: PALE, IDLE: "#eef2f6", CLOSED: SAND} | dict.fromkeys(FAULTS, RED)
    cells = [
        [
            to_rgb("#d9e1ea" if (mark, left) == (IDLE, 1) else colours[mark])
            for mark, left in zip(row.marks, row.left, strict=True)
        ]
        for row in rows
    ]
    lines = {"edgecolors": "white", "linewidth": 0.5} if len(rows) <= 60 else {"rasterized": True}
    if rows:
        axes.pcolormesh(np.arange(days + 1) - 0.5, np.arange(len(rows) + 1) - 0.5, np.array(cells), **lines)
    signs = dict.fromkeys((VISIT, BARRED, AMISS, LATE), ("●", "white")) | {
        PASSED: ("○", INK),
        OUT: ("✕", "white"),
    }
    roomy = len(rows) <= 32 and days <= 32
    for y, row in enumerate(rows):
        for x, (mark, left) in enumerate(zip(row.marks, row.left, strict=True)):
            if roomy or mark in FAULTS:
                sign, colour = signs.get(mark, (str(left), SOFT))
                axes.text(x, y, sign, color=colour, ha="center", va="center", size=7 if roomy else 5)
    axes.add_patch(
        Rectangle(
            (view.chosen - 0.5, -0.5), 1, len(rows), fill=False, edgecolor=INK, linewidth=1.2, clip_on=False
        )
    )
    if view.look_ahead is not None:
        axes.axvline(view.look_ahead - 0.5, color=INK, linestyle="--", linewidth=1)
    step = max(1, math.ceil(len(rows) / 42))
    axes.set_yticks(
        range(0, len(rows), step),
        [f"{short_name(row.client)}  (lasts {row.turnover})" for row in rows[::step]],
        **PLAIN_TEXT,
    )
    axes.set(xlim=(-0.5, days - 0.5), ylim=(max(len(rows), 8) - 0.5, -0.5))
    axes.xaxis.tick_top()
    axes.spines[:].set_visible(False)
    _day_ticks(axes, view, 70)
    axes.set_title("Days of stock left", loc="left", size=10)
    used = {mark for row in rows for mark in row.marks}
    _legend(
        axes, [Patch(color=colours[mark], label=name) for mark, name in MEANINGS.items() if mark in used], 2
    )


def _costs(axes: Any, view: View) -> None:
    places = range(len(view.days))
    each = _BAR_WIDTH / max(1, *map(len, view.runs))
    for k, runs in enumerate(view.runs):
        middles = [k + each * (place - (len(runs) - 1) / 2) for place in range(len(runs))]
        strength = 1 if k == view.chosen else _FADED
        colours = [RED if run.broken else (run.colour, strength) for run in runs]
        axes.bar(middles, [view.shown(run.cost) for run in runs], each, color=colours or None)
    shaded = [
        axes.axvspan(k - 0.5, k + 0.5, color=SAND, lw=0, zorder=0, label="closed")
        for k in places
        if view.closed[k]
    ]
    styles = {
        "mean": ("mean", INK, "-"),
        "bound": ("lower bound", RED, "--"),
        "limit": ("shift limit" if view.by_shift else "day limit", INK, ":"),
    }
    handles = []
    for kind, value in view.lines():
        name, colour, style = styles[kind]
        label = f"{name} {view.amount(value)}"
        level = view.shown(value)
        handles.append(axes.axhline(level, color=colour, linestyle=style, linewidth=1.2, label=label))
    axes.set(xlim=(-0.6, len(view.days) - 0.4), axisbelow=True)
    axes.grid(axis="y", color="#d5dbe2")
    axes.spines[:].set_visible(False)
    _day_ticks(axes, view, 110)
    axes.set_title(view.cost_title, loc="left", size=10)
    _legend(axes, handles + shaded[:1], 14)


def _trade_off(axes: Any, view: View) -> None:
    plans = view.trade_off
    if not plans:
        raise InputError(
            "there is no trade-off that the verifier accepts. Save one with solve --trade-off -o."
        )
    worst_days = [view.shown(plan.worst_day) for plan in plans]
    means = [view.shown(plan.mean) for plan in plans]
    bounds = [view.shown(plan.lower_bound) for plan in plans]
    handles = axes.step(worst_days, means, "o-", where="post", color=BLUE, markersize=5, label="plan")
    style = {"color": RED, "linewidth": 1.2, "linestyle": "--", "label": "lower bound"}
    handles += axes.step(worst_days, bounds, where="pre", marker="_", **style)
    axes.set_xlabel(view.with_unit("worst day"), size=8, color=SOFT)
    axes.set_ylabel(view.with_unit("mean day"), size=8, color=SOFT)
    axes.set_axisbelow(True)
    axes.grid(color="#d5dbe2")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelsize=8, colors=SOFT)
    axes.set_title("Trade-off", loc="left", size=10)
    _legend(axes, handles, 28)


def draw(view: View, panel: str) -> Figure:
    painters = {"network": _network, "calendar": _calendar, "costs": _costs, "trade-off": _trade_off}
    if panel != "all":
        figure = new_figure(7, {"costs": 3, "trade-off": 4}.get(panel, 5.5))
        painters[panel](figure.add_subplot(), view)
    else:
        figure = new_figure(11, 8)
        rows = figure.add_gridspec(2, 1, height_ratios=(2.7, 1))
        upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        below = lower.subplots(1, 2, width_ratios=(2, 1)) if view.trade_off else [lower.subplots()]
        for axes, paint in zip((*upper.subplots(1, 2), *below), painters.values(), strict=False):
            paint(axes, view)
        summary = "   ·   ".join(f"{label} {text}" for label, text in view.headline())
        figure.suptitle(
            f"{short_name(view.title)}: {view.verdict}\n{textwrap.fill(summary, _HEADLINE_LETTERS)}",
            x=0.01,
            ha="left",
            size=11,
            linespacing=1.6,
            **PLAIN_TEXT,
        )
    if view.notices() and panel != "network":
        room = int(figure.get_figwidth() * _LETTERS_AN_INCH)
        figure.supxlabel(
            "\n".join(textwrap.fill(notice, room) for notice in view.notices()),
            x=0.01,
            ha="left",
            size=8,
            color=SOFT,
        )
    return figure
