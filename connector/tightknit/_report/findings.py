"""What a report says in words: what was found, what has changed, and how the communities overlap."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from tightknit._neo4j.store.reading import StoredMember
from tightknit._support.messages import counted

_LEVEL = 0.05
_MOST_IN_THE_MATRIX, _MOST_BRIDGES = 20, 12
_MANY_EACH = 3  # From so many communities a member, they are mostly near copies.

Properties = Mapping[str, Any]


def moment(time: datetime.datetime) -> str:
    return f"{time.astimezone(datetime.UTC):%Y-%m-%d %H:%M} UTC"


def of_values(stored: Properties) -> list[str]:
    """Return the opening of a report of values or counts."""
    if stored["kind"] == "totals":
        return [f"Counted the groups of {counted(len(stored.get('sizes', ())), 'size')} {_among(stored)}."]
    holders = "node" if stored["kind"] == "nodeValues" else "relationship"
    return [f"Gave a value to {counted(stored['valueCount'], holders)}."]


def of_communities(stored: Properties, ranked: pd.DataFrame) -> list[str]:
    """Return the opening sentences. The first says what was found, or that nothing is significant."""
    if ranked.empty:
        return _why_empty(stored)
    least, most, parameters = ranked["size"].min(), ranked["size"].max(), stored.get("parameters", {})
    sizes = f"{least:,} to " * int(least < most) + counted(most, "member")
    said = [f"Found {counted(len(ranked), 'community', 'communities')} of {sizes} {_among(stored)}."]
    if "density" in ranked and most > 1:
        low, high = (_percent(each) for each in ranked["density"].agg(["min", "max"]))
        pairs = "all" if low == "100%" else f"{low} to " * (low != high) + f"{high} of the"
        said.append(f"In {'it' if len(ranked) == 1 else 'each'}, {pairs} pairs of members are linked.")
    if "adjustedPValue" in ranked:
        if not (passed := int((ranked["adjustedPValue"] <= _LEVEL).sum())):
            verdict = f"The best adjusted p-value is {ranked['adjustedPValue'].min():.3g}, so chance can explain these."
            return ["Nothing is significant.", *said, verdict]
        which = "It" if len(ranked) == 1 else "All" if passed == len(ranked) else f"Of these, {passed:,}"
        said.append(f"{which} {'is' if passed == 1 else 'are'} significant (adjusted p of {_LEVEL} or less).")
    elif "merge" in parameters and parameters.get("max_adjusted_p_value", 1) <= _LEVEL:
        said.append(f"Each was merged from significant cliques (adjusted p of {_LEVEL} or less).")
    elif _tests_labels(stored):
        said.append("There is no adjusted p-value, so chance may explain this.")
    first = ranked.iloc[0]
    if stored["algorithm"] == "enriched_cliques" and isinstance(label := first.get("enrichedLabel"), str):
        carriers = round(first["enrichedShare"] * first["size"])
        whose = "its" if len(ranked) == 1 else "the first one's"
        said.append(f"Of {whose} {first['size']:,} members, {carriers:,} have the label {label}.")
    return said


def _why_empty(stored: Properties) -> list[str]:
    none, parameters = "This set has no communities.", stored.get("parameters", {})
    if not stored["complete"]:
        return [none, "The search was cut short before it found any."]
    if stored.get("skippedCount") or parameters.keys() & {"keep", "keep_before_merge"}:
        return [none, "Either the search found none, or none was kept."]
    advice = "The command tightknit inspect suggests settings that suit the graph."
    if not stored["edgeCount"]:
        return ["Nothing was found, because the graph has no edges.", advice]
    return [f"Nothing {'is significant' if _tests_labels(stored) else 'was found'} {_among(stored)}.", none, advice]


def _tests_labels(stored: Properties) -> bool:
    return stored["algorithm"] in ("enriched_cliques", "significant_cliques")


def _percent(share: float) -> str:
    return f"{min(share, 0.99) if share < 1 else 1:.0%}"


def _among(stored: Properties) -> str:
    return f"among {counted(stored['nodeCount'], 'node')}"


class History(NamedTuple):
    """The stored result against the one before it."""

    sentence: str
    tags: dict[str, str]  # by id, for the communities that the latest write added
    warning: str | None


def history(stored: Properties, runs: Sequence[Properties], communities: pd.DataFrame) -> History:
    """Compare the run that wrote the set with the last that did before it."""
    warning = None
    if runs and runs[-1]["number"] > stored["run"] and runs[-1]["status"] in ("failed", "interrupted"):
        warning = f"The latest run, of {moment(runs[-1]['startedAt'])}, did not finish. This is an earlier result."
    done = [run for run in runs if run["status"] == "done" and run["number"] <= stored["run"]]
    if len(done) < 2:
        return History("There is no earlier run to compare this with.", {}, warning)
    before, now = done[-2:]
    since = f"Since the last run, of {moment(before['startedAt'])}"
    if before["algorithm"] != now["algorithm"]:
        since += f", which was {before['algorithm']}"
    changed, left = now.get("successors", 0), now["removed"] + now["retired"]
    if not (now["added"] or left):
        return History(f"{since}, no community has come, gone or changed its members.", {}, warning)
    counts = {"new": now["added"] - changed, "with changed members": changed, "gone": left - changed}
    parts = [f"{count:,} {what}" for what, count in (counts | {"unchanged": now["kept"]}).items() if count]
    added = communities[communities["run"] == stored["run"]]
    tags = dict.fromkeys(added["id"], "new or changed" if changed else "new")
    if changed and "number" in added:
        # A successor has an earlier number. So has a community that is back from retirement, which counts as new.
        heirs = added["id"][added["number"] <= before.get("lastNumber", 0)]
        if len(heirs) == changed:
            tags = dict.fromkeys(tags, "new") | dict.fromkeys(heirs, "changed")
    return History(f"{since}: {', '.join(parts)}.", tags, warning)


class Overlaps(NamedTuple):
    """Who is in several communities."""

    sentence: str
    ranks: list[int]  # of the communities in `counts`
    counts: list[list[int]]  # the members that each two share
    bridges: list[tuple[StoredMember, int]]  # with their number of communities


def overlaps(rows: Sequence[Mapping[str, Any]]) -> Overlaps | None:
    """Compare the best of the communities that overlap, each beside the one with which it shares most."""
    if len(rows) < 2:
        return None
    members = {member.element_id: member for row in rows for member in row["members"]}
    groups = {row["rank"]: {member.element_id for member in row["members"]} for row in rows}
    homes = defaultdict(list)
    for rank, group in groups.items():
        for member in group:
            homes[member].append(rank)
    bridges = [(member, len(homes[each])) for each, member in members.items() if len(homes[each]) > 1]
    if not bridges:
        return Overlaps("No member is in more than one community.", [], [], [])
    ranks: list[int] = []
    for rank, group in groups.items():
        if len(ranks) >= _MOST_IN_THE_MATRIX - 1:
            break
        partners = Counter(other for member in group for other in homes[member] if other != rank)
        if partners and rank not in ranks:
            closest = min(partners, key=lambda other: (-partners[other], other))
            ranks += [closest] * (closest not in ranks)
            ranks.insert(ranks.index(closest) + (closest < rank), rank)
    sentence = (
        f"{len(bridges):,} of {len(members):,} members {'is' if len(bridges) == 1 else 'are'} in more than one"
        " community."
    )
    if sum(map(len, groups.values())) >= _MANY_EACH * len(members) and "mergedCount" not in rows[0]:
        sentence += " With so much overlap, the result is easier to read if you merge it (--merge)."
    counts = [[len(groups[one] & groups[other]) for other in ranks] for one in ranks]
    return Overlaps(sentence, ranks, counts, sorted(bridges, key=lambda each: -each[1])[:_MOST_BRIDGES])
