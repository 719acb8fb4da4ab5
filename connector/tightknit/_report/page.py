"""A stored set as one web page that needs no other file and no network."""

import json
import re
from collections.abc import Mapping
from importlib import resources
from typing import Any

import pandas as pd

from tightknit._drawing.notebook import cell_text
from tightknit._neo4j.store.reading import SetReader
from tightknit._report import findings, pictures
from tightknit._results.scores import worth_showing
from tightknit._support.extras import require
from tightknit_cypher import literal

_MOST_MEMBERS = 1000  # of one community, that the page holds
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
    for module in ("jinja2", "matplotlib"):
        require(module, "plot", "A report")


def report_page(reader: SetReader, *, top: int, rows: int) -> str:
    """Return the page, with the best `top` communities drawn and the best `rows` listed."""
    jinja2 = require("jinja2", "plot", "A report")
    properties = reader.properties
    context: dict[str, Any] = {
        "name": reader.name,
        "set": properties,
        "written": findings.moment(properties["writtenAt"]),
        "settings": {title: _settings(properties.get(title.lower())) for title in ("Parameters", "Projection")},
        "totals": pictures.totals(properties),
    }
    if properties["kind"] == "communities":
        context |= _communities(reader, top, rows)
    else:
        context |= {"opening": findings.of_values(properties), "figures": list(pictures.value_figures(reader))}
    files = resources.files("tightknit._report") / "templates"
    loader = jinja2.FunctionLoader(lambda name: (files / name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"readable": cell_text, "literal": lambda text: str(literal(text))}
    return environment.get_template("page.html").render(context)


def _communities(reader: SetReader, top: int, rows: int) -> dict[str, Any]:
    frame, algorithm = reader.communities().drop(columns="name", errors="ignore"), reader.properties["algorithm"]
    history = findings.history(reader.properties, reader.runs(), frame)
    stored_as = {re.sub("(?=[A-Z])", "_", name).lower(): name for name in frame.columns.drop(["id", "run", "size"])}
    frame = frame[["id", "size", *(stored_as[name] for name in worth_showing(algorithm, stored_as))]]
    ranking = _ranking(algorithm, frame)
    frame = frame.sort_values(ranking, ascending=[name == "enrichmentPValue" for name in ranking], kind="stable")
    best = frame.head(max(top, rows)).to_dict("records")
    members = reader.members([row["id"] for row in best], most=_MOST_MEMBERS)
    for rank, row in enumerate(best, 1):
        row |= {"rank": rank, "members": members.get(row["id"], []), "change": history.tags.get(row["id"])}
    return {
        "opening": findings.of_communities(reader.properties, frame),
        "history": history,
        "overlaps": findings.overlaps(best[:rows]),
        "communities": len(frame),
        "largest": max(frame["size"].tolist(), default=0),
        "ranking": _HEADINGS[ranking[0]].lower(),
        "figures": list(pictures.community_figures(frame)),
        "headings": {name: _HEADINGS.get(name, name) for name in frame.columns[1:]},
        "rows": best[:rows],
        "cards": list(pictures.draw_cards(best[:top], reader)),
        "cypher": reader.cypher_around_id(),
        "most_members": _MOST_MEMBERS,
    }


def _ranking(algorithm: str, frame: pd.DataFrame) -> list[str]:
    """Rank as the algorithm does."""
    first = ["chiSquare"] if "significant" in algorithm else ["enrichmentPValue"] * (algorithm == "enriched_cliques")
    scores = [*first, "size", "probability" if "uncertain" in algorithm else "density"]
    return [name for name in scores if name in frame]


def _settings(values: Mapping[str, Any] | None) -> dict[str, str]:
    return {name: _spelled(value) for name, value in (values or {}).items() if value is not None}


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
