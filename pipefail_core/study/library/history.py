"""Which earlier versions are worth keeping, and what changed from one to the next."""

import hashlib
import json
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pipefail_core.basics.wording import capital, listing
from pipefail_core.study.library.folder import Manifest

LATEST_KEPT, MOST_BEFORE_LOSSES, MOST_KEPT = 15, 10, 100
_MINUTE, _HOUR, _DAY = 60, 3600, 86400
# Up to each age, the last version of each period of this length is kept.
_SPACING = ((_HOUR, 5 * _MINUTE), (_DAY, _HOUR), (30 * _DAY, _DAY), (float("inf"), 30 * _DAY))
_FILES = {
    "pipes": "the inventory",
    "breaks": "the break log",
    "joins": "the further tables",
    "weather": "the weather",
    "series": "the monthly series",
    "lender_pipes": "the other network",
    "lender_breaks": "the other network",
    "valves": "the valves",
    "customers": "the customers",
    "supplies": "the sources of water",
    "hydrants": "the hydrants",
    "epanet": "the EPANET model",
}
_SETTINGS = {
    "choices": "how the files are read",
    "layers": "the choices about valves and customers",
    "chosen": "the model that ranks and plans",
    "costs": "the costs",
    "scenario": "the plan's settings",
    "recommended": "the recommendation",
    "units": "the units",
    "brief": "the report's settings",
}


def outline_of(index: Mapping[str, Any], parts: Mapping[str, Any]) -> dict[str, Any]:
    """A short mark for each file, fit and kept scenario of an encoded study. Pending files count as its files."""
    sources, choices = index.get("pending") or (index["sources"], index["choices"])
    return {
        "files": {kind: _mark(sources[kind]) for kind in _FILES if sources.get(kind)},
        "fits": {fit["name"]: name[:12] for fit, name in zip(index["fits"], parts["fits"], strict=True)},
        "current": [fit["name"] for fit in index["fits"] if fit["current"]],
        "scenarios": {name: _mark(scenario) for name, scenario in index["scenarios"]["$map"]},
        "choices": _mark(choices),
    }


def describe(before: Manifest | None, after: Manifest) -> str:
    """What `after` has that `before` had not, in plain sentences."""
    if after.note or before is None:
        return after.note or "The earliest version that is kept."
    old, new = before.outline, after.outline
    loaded, dropped = (
        dict.fromkeys(_FILES.get(kind, "another file") for kind in kinds)
        for kinds in _differences(old["files"], new["files"])
    )
    fitted, unfitted = _differences(old["fits"], new["fits"])
    kept, removed = _differences(old["scenarios"], new["scenarios"])
    changed = {key for key in _SETTINGS if before.parts.get(key) != after.parts.get(key)} - {"choices"}
    if old["choices"] != new["choices"] and not loaded:
        changed.add("choices")
    if not old["fits"]:
        changed.discard("chosen")
    tested = set(after.parts["backtests"]) - set(before.parts["backtests"])
    deeds = {
        "loaded": list(loaded),
        "took out": list(dropped),
        "changed": [words for key, words in _SETTINGS.items() if key in changed],
        "fitted": [name for name in fitted if name in new["current"]],
        "removed the fit": unfitted,
        "kept the scenario": [f"'{name}'" for name in kept],
        "removed the scenario": [f"'{name}'" for name in removed],
        "tested": ["on past years"] if tested else [],
    }
    told = [f"{capital(verb)} {listing(things)}." for verb, things in deeds.items() if things]
    return " ".join(told) or ("Changed the study." if before.parts != after.parts else "The same as the one before.")


def worth_keeping(versions: Mapping[int, Manifest], now: float) -> dict[int, Manifest]:
    """The latest few, the last before each of the latest losses, and ever fewer of the older ones."""
    revisions = sorted(versions)
    before_losses = [earlier for earlier, later in pairwise(revisions) if _loses(versions[earlier], versions[later])]
    last_of_period = {}
    for revision in revisions:
        saved = versions[revision].saved
        spacing = next(spacing for age, spacing in _SPACING if now - saved < age)
        last_of_period[spacing, saved // spacing] = revision
    kept = {*revisions[-LATEST_KEPT:], *before_losses[-MOST_BEFORE_LOSSES:]}
    others = sorted(set(last_of_period.values()) - kept, reverse=True)
    return {revision: versions[revision] for revision in sorted([*kept, *others[: MOST_KEPT - len(kept)]])}


def _loses(before: Manifest, after: Manifest) -> bool:
    """Whether a file or a kept scenario was replaced or removed, which the user is most likely to want back."""
    return any(not before.outline[kind].items() <= after.outline[kind].items() for kind in ("files", "scenarios"))


def _differences(old: Mapping[str, str], new: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """The names that are new or changed, and those that have gone."""
    return [name for name in new if old.get(name) != new[name]], [name for name in old if name not in new]


def _mark(encoded: Any) -> str:
    return hashlib.sha256(json.dumps(encoded).encode()).hexdigest()[:12]
