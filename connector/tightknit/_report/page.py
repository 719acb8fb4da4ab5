"""A stored set as one web page that needs no other file and no network."""

import base64
import datetime
import gzip
import json
import re
from collections.abc import Mapping
from importlib import resources
from typing import Any

import pandas as pd

from tightknit._drawing.notebook import cell_text
from tightknit._neo4j.store.reading import SetReader, StoredCommunity
from tightknit._report import pictures
from tightknit._results.scores import worth_showing
from tightknit._support.extras import require

_NAMES_IN_A_ROW = 12
_HEADINGS = {
    "size": "Size",
    "number": "Number",
    "enrichedLabel": "Shared label",
    "enrichedShare": "Share",
    "enrichmentPValue": "Enrichment p",
    "exactPValue": "Exact p",
    "topLabel": "Top label",
    "chiSquare": "Chi-square",
    "pValue": "Nominal p",
    "adjustedPValue": "Adjusted p",
    "probability": "Probability",
    "weight": "Weight",
    "density": "Density",
    "mergedCount": "Merged from",
}


def check_extra() -> None:
    """Name the extra to install, before any work is done."""
    for module in ("jinja2", "matplotlib", "neo4j_viz", "networkx"):
        require(module, "plot", "A report")


def report_page(reader: SetReader, *, top: int, rows: int) -> str:
    """Return the page, with the best `top` communities drawn and the best `rows` listed."""
    jinja2 = require("jinja2", "plot", "A report")
    properties = reader.properties
    context: dict[str, Any] = {
        "name": reader.name,
        "set": properties,
        "written": f"{properties['writtenAt'].astimezone(datetime.UTC):%Y-%m-%d %H:%M} UTC",
        "settings": {title: _settings(properties.get(title.lower())) for title in ("Parameters", "Projection")},
        "totals": pictures.totals(properties),
    }
    if properties["kind"] == "communities":
        context |= _communities(reader, top, rows)
    else:
        context["figures"] = list(pictures.value_figures(reader))
    files = resources.files("tightknit._report") / "templates"
    loader = jinja2.FunctionLoader(lambda name: (files / name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["readable"] = cell_text
    return environment.get_template("page.html").render(context)


def _communities(reader: SetReader, top: int, rows: int) -> dict[str, Any]:
    frame, algorithm = reader.communities().drop(columns="name", errors="ignore"), reader.properties["algorithm"]
    stored_as = {re.sub("(?=[A-Z])", "_", name).lower(): name for name in frame.columns if name not in ("id", "size")}
    frame = frame[["id", "size", *(stored_as[name] for name in worth_showing(algorithm, stored_as))]]
    ranking = _ranking(algorithm, frame)
    frame = frame.sort_values(ranking, ascending=[name == "enrichmentPValue" for name in ranking], kind="stable")
    best = frame.head(max(top, rows)).to_dict("records")
    drawn, listed = best[:top], best[:rows]
    gallery, viewer = pictures.draw_cards(drawn, reader)
    members = reader.members([row["id"] for row in listed], most=_NAMES_IN_A_ROW)
    return {
        "communities": len(frame),
        "largest": max(frame["size"].tolist(), default=0),
        "ranking": _HEADINGS[ranking[0]].lower(),
        "figures": list(pictures.community_figures(frame)),
        "headings": {name: _HEADINGS.get(name, name) for name in frame.columns[1:]},
        "rows": [row | {"members": _names(members.get(row["id"]))} for row in listed],
        "cards": gallery,
        "viewer": base64.b64encode(gzip.compress(viewer.encode(), 6, mtime=0)).decode(),
        "data_mark": pictures.DATA_MARK,
        "height": pictures.HEIGHT,
    }


def _ranking(algorithm: str, frame: pd.DataFrame) -> list[str]:
    """Rank as the algorithm does."""
    first = ["chiSquare"] if "significant" in algorithm else ["enrichmentPValue"] * (algorithm == "enriched_cliques")
    scores = [*first, "size", "probability" if "uncertain" in algorithm else "density"]
    return [name for name in scores if name in frame]


def _names(community: StoredCommunity | None) -> list[str]:
    return [member.caption for member in community.members] if community else []


def _settings(values: Mapping[str, Any] | None) -> dict[str, str]:
    return {name: _spelled(value) for name, value in (values or {}).items() if value is not None}


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
