"""A study as members named by their content, so that a save encodes and writes only what has changed."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from pipefail_core.intake.choices import Choices
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.study.encoding import Decoder, Encoder
from pipefail_core.study.library.errors import DamageError
from pipefail_core.study.library.folder import Manifest, StudyFolder, member_name
from pipefail_core.study.library.history import outline_of
from pipefail_core.study.project_file import DamagedProjectError, decoded_study, encoded_study, reading, stored_sources
from pipefail_core.study.study import Study

_TABLE_NAMES = re.compile(r'"\$table": "([^"]+)"')
# Each entry of these is a member of its own.
_LISTS = ("fits", "backtests")


class Pending(NamedTuple):
    """Files and choices that do not clean yet, beside a study that still has its last reading that worked."""

    sources: Sources
    choices: Choices


class _Encoded(NamedTuple):
    value: Any
    tables: frozenset[str]


# What each large, unchanging record was last encoded as. An entry goes when its record does.
_ENCODED: WeakKeyDictionary[Any, _Encoded] = WeakKeyDictionary()
_WITHOUT_NAMES: WeakKeyDictionary[Sources, tuple[object, Sources]] = WeakKeyDictionary()


def _without_names(sources: Sources, choices: Choices, layer_choices: LayerChoices, intake: Intake | None) -> Sources:
    """`stored_sources`, with the same tables each time, so that a layer of customers too is encoded only once."""
    asked = (choices, layer_choices, intake and intake.files)
    known = _WITHOUT_NAMES.get(sources)
    if known is None or known[0] != asked:
        known = _WITHOUT_NAMES[sources] = asked, stored_sources(sources, choices, layer_choices, intake)
    return known[1]


def _is_unchanging(value: Any) -> bool:
    """True of frozen records that compare by identity: the tables as read, the cleaned data and the fits."""
    kind: Any = type(value)
    return kind.__eq__ is object.__eq__ and is_dataclass(value) and kind.__dataclass_params__.frozen


def _remember(record: Any, encoded: Any) -> None:
    _ENCODED[record] = _Encoded(encoded, frozenset(_TABLE_NAMES.findall(json.dumps(encoded))))


class _MemberEncoder(Encoder):
    """Writes each table that the folder lacks as soon as it is made. `before_writing` is called ahead of each."""

    def __init__(self, folder: StudyFolder, before_writing: Callable[[], None]) -> None:
        super().__init__()
        self._folder, self._before_writing = folder, before_writing
        self._present = folder.member_names()

    def encode(self, value: Any) -> Any:
        if not _is_unchanging(value):
            return super().encode(value)
        if (known := _ENCODED.get(value)) and known.tables <= self._present:
            return known.value
        _remember(value, encoded := super().encode(value))
        return encoded

    def add_table(self, content: bytes) -> str:
        return self.add_member(content, ".parquet")

    def add_member(self, content: bytes, suffix: str) -> str:
        if (name := member_name(content, suffix)) not in self._present:
            self._before_writing()
            self._folder.add_member(name, content)
            self._present.add(name)
        return name


@dataclass
class _MemberDecoder(Decoder):
    """Remembers what it read, so that the first save after opening is as quick as any other."""

    def record(self, name: str, stored: Mapping[Any, Any]) -> Any:
        skipped = len(self.left_out)
        record = super().record(name, stored)
        if _is_unchanging(record) and len(self.left_out) == skipped:
            _remember(record, {"$type": name, **stored})
        return record


def pack(study: Study, pending: Pending | None, folder: StudyFolder, before_writing: Callable[[], None]) -> Manifest:
    """Store the members that the folder lacks, and say what a version of this study is made of."""
    encoder, members = _MemberEncoder(folder, before_writing), set[str]()

    def stored(part: Any) -> str:
        text = json.dumps(part, allow_nan=False)
        members.update(_TABLE_NAMES.findall(text), [name := encoder.add_member(text.encode(), ".json.gz")])
        return name

    sources = _without_names(study.sources, study.choices, study.layer_choices, study.intake)
    index = encoded_study(study, sources, encoder)
    if pending:
        sources = _without_names(pending.sources, pending.choices, study.layer_choices, None)
        index["pending"] = encoder.encode((sources, pending.choices))
    parts = {key: [stored(entry) for entry in part] if key in _LISTS else stored(part) for key, part in index.items()}
    network = study.intake.network if study.intake else None
    facts = {
        "pipes": network and len(network.pipes),
        "breaks": network and len(network.breaks),
        "simulated": study.simulated,
    }
    return Manifest(parts, sorted(members), outline_of(index, parts), facts)


def unpack(manifest: Manifest, folder: StudyFolder) -> tuple[Study, Pending | None]:
    """Raises `DamageError` if a member other than a backtest's is missing or altered."""
    members = {}
    for name in manifest.members:
        try:
            members[name] = folder.member(name)
        except DamageError:
            continue  # Whatever needs it fails below, unless the study can do without.

    def part(name: str) -> Any:
        if name not in members:
            raise DamageError(name)
        if lost := set(_TABLE_NAMES.findall(members[name].decode())) - members.keys():
            raise DamageError(lost.pop())
        return json.loads(members[name])

    index = {
        key: [part(name) for name in names] if key in _LISTS else part(names)
        for key, names in manifest.parts.items()
        if key != "backtests"
    }
    index["backtests"] = [json.loads(members[name]) for name in manifest.parts.get("backtests", ()) if name in members]
    decoder = _MemberDecoder(members)
    try:
        with reading("This study", decoder):
            pending = Pending(*decoder.decode(index.pop("pending"))) if "pending" in index else None
            return decoded_study(index, decoder), pending
    except DamagedProjectError as error:
        raise DamageError(error.message) from error
