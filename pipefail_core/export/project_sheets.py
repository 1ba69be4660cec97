"""A year's projects as one HTML file that needs nothing else, and prints as a list and then a page for each."""

from html import escape

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import Units, listing, printable
from pipefail_core.exhibits import street_maps
from pipefail_core.exhibits.maps import path_of
from pipefail_core.exhibits.programme import projects_of, year_sentence, year_table
from pipefail_core.exhibits.project_cards import Card, project_card
from pipefail_core.network import Network
from pipefail_core.planning.plans import Plan

_WIDTH, _HEIGHT = 680, 360
_MOST_IDS = 60
_STYLE = """
@page { margin: 14mm; }
body { font: 14px/1.35 "Segoe UI", Helvetica, Arial, sans-serif; color: #1c2b36; max-width: 680px; margin: auto; }
section + section { break-before: page; padding-top: 12px; }
h1, h2 { color: #0b6aa2; margin: 8px 0; }
table { border-collapse: collapse; width: 100%; margin: 8px 0; }
th, td { text-align: left; padding: 3px 8px 3px 0; border-bottom: 1px solid #e6ecf0; }
svg { width: 100%; border: 1px solid #b9c4cc; box-sizing: border-box; }
svg text { font-size: 11px; text-anchor: middle; paint-order: stroke; stroke: white; stroke-width: 3px; }
small { color: #566572; overflow-wrap: anywhere; }
"""


def project_sheets(plan: Plan, year: int, units: Units, source: str = "") -> bytes:
    """`source` says where the data come from, at the foot of each page."""
    table = year_table(plan, year, units)
    rows = [_row("th", *table.columns)] + [
        _row("td", *(cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row))
        for row in table.itertuples(index=False)
    ]
    foot = f"<p><small>{_text(f'{source} {plan.costs.caution}')}</small></p>"
    pages = [
        f"<h1>Projects of {year}</h1><p>{_text(year_sentence(plan, year, units))}</p><table>{''.join(rows)}</table>"
    ]
    for project in projects_of(plan, year)["project"]:
        pages.append(_sheet(project_card(plan, project, units), plan.renewal.network))
    body = "".join(f"<section>{page}{foot}</section>" for page in pages)
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Projects of {year}</title>'
        f"<style>{_STYLE}</style></head><body>{body}</body></html>"
    ).encode()


def _sheet(card: Card, network: Network) -> str:
    facts = "".join(f"<tr><th>{_text(name)}</th><td>{_text(value)}</td></tr>" for name, value in card.facts.items())
    years = f"Breaks in {listing(card.breaks['date'].dt.year, most=40)}. " if len(card.breaks) else ""
    pipes = f"Pipes: {listing(card.pipe_ids, most=_MOST_IDS)}." if card.pipe_ids else ""
    return (
        f"<h2>{_text(card.title)}</h2>{_sketch(card, network)}<table>{facts}</table>"
        f"<p><b>Why it was chosen.</b> {_text(card.why)}</p><p><small>{_text(years + pipes)}</small></p>"
    )


def _sketch(card: Card, network: Network) -> str:
    around = street_maps.view_of(network, card.pipe_ids)
    if around is None:
        return ""
    view = street_maps.fitted_view(around, _WIDTH, _HEIGHT)

    def pixels(points: Floats) -> Floats:
        return np.asarray((points - view[[0, 3]]) / (view[2:] - view[:2]) * (_WIDTH, -_HEIGHT))

    def lines(path: Floats, colour: str, width: int) -> str:
        steps = "".join("M" if np.isnan(x) else f"{x:.1f},{y:.1f} " for x, y in pixels(path))
        return f'<path d="M{steps}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>'

    parts = [
        lines(street_maps.mains_within(network, view), "#b9c4cc", 2),
        lines(path_of(network, list(card.pipe_ids)), "#d55e00", 6),
    ]
    for x, y in pixels(street_maps.break_points(network, card.breaks)[["lon", "lat"]].to_numpy(float)):
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="#1c2b36" stroke="white"/>')
    labels = street_maps.street_labels(network, view, _WIDTH, _HEIGHT, card.pipe_ids)
    for (x, y), label in zip(pixels(labels[["lon", "lat"]].to_numpy(float)), labels["label"], strict=True):
        parts.append(f'<text x="{x:.1f}" y="{y - 8:.1f}">{_text(label)}</text>')
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Map of the project">{"".join(parts)}</svg>'
        "<small>North is up. Each dot is a past break, drawn on its pipe but not at its exact place.</small>"
    )


def _row(tag: str, *cells: str) -> str:
    return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"


def _text(words: str) -> str:
    return escape(printable(words))
