"""The benchmark's main figures as an SVG bar chart."""

import statistics
from collections.abc import Sequence
from html import escape

from harness import Figures
from report import MEASURES, NAMES, shown

PANELS = {"rate": "more", "call": "less", "p50": "less", "cpu": "less"}
WIDTH, BARS_AT, BAR_MOST, ROW = 720, 160, 470, 22


def panel(measure: str, rounds: Sequence[Figures], top: int) -> list[str]:
    """A title, and then one row for each contender."""
    values = {who: statistics.median(figures[f"{who} {measure}"] for figures in rounds)
              for who in NAMES if f"{who} {measure}" in rounds[0]}
    title = escape(f"{MEASURES[measure]} ({PANELS[measure]} is better)")
    rows = [f'<text x="12" y="{top + 15}" font-weight="bold">{title}</text>']
    for who, value in values.items():
        y = top + ROW * len(rows)
        width = max(round(BAR_MOST * value / max(values.values())), 1)
        colour = "#1667b1" if who == "yev" else "#b4bcc4"
        rows.append(f'<text x="{BARS_AT - 8}" y="{y + 13}" text-anchor="end">{NAMES[who]}</text>'
                    f'<rect x="{BARS_AT}" y="{y}" width="{width}" height="17" fill="{colour}"/>'
                    f'<text x="{BARS_AT + width + 6}" y="{y + 13}">{shown(value)}</text>')
    return rows


def chart(rounds: Sequence[Figures]) -> str:
    rows: list[str] = []
    top = 8
    for measure in PANELS:
        added = panel(measure, rounds, top)
        rows += added
        top += ROW * len(added) + 12
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{top}" '
        'font-family="sans-serif" font-size="13" fill="#1c2630">',
        f'<rect width="{WIDTH}" height="{top}" fill="white"/>', *rows, "</svg>", ""])
