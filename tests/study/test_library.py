import errno
import gc
import gzip
import json
import os
import signal
import stat
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import Choices, Costs, InputError, Scenario, make_model, open_project
from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import Sources
from pipefail_core.simulate.demo import demo_files
from pipefail_core.study.library import ConflictError, Library, MissingStudyError, Pending, StorageError
from pipefail_core.study.library.folder import Manifest
from pipefail_core.study.library.history import LATEST_KEPT, MOST_KEPT, worth_keeping
from pipefail_core.study.project_file import project_bytes, read_project
from pipefail_core.study.study import Study
from tests.study.test_project_file import VERSION_1, assert_same

posix = pytest.mark.skipif(os.name != "posix", reason="needs file modes or fork")
HOUSES = b"Name,X,Y,Type\nPrivate Holder,500100.5,4800100.5,House\nOther Holder,500200.5,4800200.5,House\n"


@pytest.fixture(scope="module")
def small():
    pipes, breaks, _ = read_files(list(demo_files(300, seed=3).items()))
    intake = clean(sources := Sources(pipes, (breaks,)), Choices())
    study = Study(sources, intake.choices, intake, simulated=True)
    study.keep("Age", make_model("age").fit(intake.network))
    return study


@pytest.fixture
def study(small):
    return replace(small, fits=dict(small.fits), scenarios={})


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "data" / "studies", "one")


@pytest.fixture
def kept(library, study):
    return library.create("Town", study).id


def files(folder):
    return {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in folder.rglob("*.*") if is_stored(path)}


def is_stored(path):
    return path.is_file() and path.suffix != ".lock"


def numbered(study, number):
    """A study that tells its number both in a setting and in a table, so that a mixture of two would show."""
    table = replace(study.sources.pipes[0], cells=pd.DataFrame({"number": [str(number)]}))
    return replace(study, costs=Costs(repair=number), sources=replace(study.sources, series=table))


def number_of(study):
    assert study.sources.series.cells["number"].tolist() == [str(int(study.costs.repair))]
    return int(study.costs.repair)


def garble(path):
    content = path.read_bytes()
    path.write_bytes(content[:20] + bytes([content[20] ^ 0xFF]) + content[21:])


def test_a_version_1_project_comes_through_the_library_whole(library):
    old = open_project(VERSION_1)
    entry = library.create("Old", old)
    opened = library.open(entry.id)
    assert_same(old, opened.study)
    assert (opened.notices, opened.study.stale_fits) == ((), ["Out of date"])
    assert (entry.pipes, entry.breaks, entry.simulated) == (len(old.network.pipes), len(old.network.breaks), True)
    assert library.download(entry.id) == project_bytes(old)
    assert library.save(entry.id, opened.study, 1) == 1


def test_a_save_encodes_and_writes_only_what_changed(library, study, tmp_path, monkeypatch):
    study.sources = replace(study.sources, customers=read_files([("customers.csv", HOUSES)])[0][0])
    kept = library.create("Town", study).id
    reopened, before = library.open(kept).study, files(tmp_path)
    assert library.save(kept, reopened, 1) == 1
    monkeypatch.setattr(pd.DataFrame, "to_parquet", lambda *_, **__: pytest.fail("a table was encoded again"))
    assert library.save(kept, study, 1) == 1 and files(tmp_path) == before
    reopened.scenario = Scenario(years=9)
    assert library.save(kept, reopened, 1) == 2
    after = files(tmp_path)
    assert before.items() < after.items() and sum(after[path][0] for path in after.keys() - before.keys()) < 3000
    assert library.open(kept).study.scenario == Scenario(years=9)


def test_the_library_holds_no_study_in_memory(library, kept):
    study = library.open(kept).study
    library.save(kept, study, 1)
    held = [weakref.ref(part) for part in (study.network, study.sources.pipes[0], study.fits["Age"].fitted)]
    del study
    gc.collect()
    assert [part() for part in held] == [None] * 3


def test_a_save_that_builds_on_an_old_revision_is_refused(library, kept, study):
    def save(number):
        start.wait()
        try:
            return library.save(kept, numbered(study, number), 1) and number
        except ConflictError:
            return 0

    start = threading.Barrier(4)
    with ThreadPoolExecutor(4) as tabs:
        (winner,) = filter(None, tabs.map(save, range(1, 5)))
    assert (number_of(library.open(kept).study), library.revision(kept)) == (winner, 2)
    with pytest.raises(ConflictError):
        library.restore(kept, 1, revision=1)


def test_owners_cannot_reach_each_other(library, kept, study, tmp_path):
    (home,) = (root := tmp_path / "data" / "studies").iterdir()
    before = files(home)
    for owner in ("two", "One", "", home.name, f"../studies/{home.name}"):
        other = Library(root, owner)
        assert other.entries() == []
        own = other.create(f"../{home.name}/{kept}", Study())
        assert [entry.id for entry in other.entries()] == [own.id]
        for study_id in (kept, f"../{home.name}/{kept}", str(home / kept), ""):
            for action in (other.open, other.entry, other.copy, other.download, other.delete, other.versions):
                with pytest.raises(MissingStudyError):
                    action(study_id)
            for action, more in ((other.save, (study, 1)), (other.rename, ("Mine",)), (other.restore, (1,))):
                with pytest.raises(MissingStudyError):
                    action(study_id, *more)
    assert files(home) == before and len(library.entries()) == 1


@posix
def test_only_the_account_can_read_what_is_kept(library, study, tmp_path):
    usual = os.umask(0)
    try:
        library.rename(kept := library.create("Town", study).id, "City")
        library.save(kept, numbered(study, 1), 1)
    finally:
        os.umask(usual)
    modes = {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in tmp_path.rglob("*")}
    assert modes == {(True, 0o700), (False, 0o600)}


def test_rename_copy_and_delete(library, kept, study, tmp_path):
    assert library.rename(kept, "  Süd /\n<b>east ") == "Süd / <b>east" and library.revision(kept) == 1
    copy, twin = library.copy(kept), library.create("Süd / <b>east", Study())
    assert (copy.name, twin.name) == ("Süd / <b>east (copy)", "Süd / <b>east 2")
    for name in (" ", "x" * 81, twin.name):
        with pytest.raises(InputError, match="name"):
            library.rename(kept, name)
    library.save(kept, numbered(study, 1), 1)
    assert [entry.id for entry in library.entries()] == [kept, twin.id, copy.id]
    library.delete(kept)
    with pytest.raises(MissingStudyError):
        library.save(kept, study, 2)
    assert not list(tmp_path.rglob(f"{kept}*"))
    assert_same(library.open(copy.id).study, study)


def test_versions_say_what_changed_and_going_back_can_be_undone(library, study):
    kept = library.create("Town", Study(Sources(study.sources.pipes))).id
    bare = replace(study, fits={}, chosen=None)
    lean = replace(study, scenarios={"Lean": Scenario()}, costs=Costs(repair=7))
    for revision, step in enumerate((bare, study, lean, replace(lean, scenarios={}, choices=Choices(snap=9))), 1):
        library.save(kept, step, revision)
    assert [version.change for version in reversed(library.versions(kept))] == [
        "Started the study.",
        "Loaded the break log.",
        "Fitted Age.",
        "Changed the costs. Kept the scenario 'Lean'.",
        "Changed how the files are read. Removed the scenario 'Lean'.",
    ]
    assert (library.restore(kept, 1).revision, library.open(kept).study.intake) == (6, None)
    assert library.versions(kept)[0].change.startswith("Went back to the version of")
    assert_same(library.restore(kept, 4).study, lean)
    with pytest.raises(InputError, match="no longer kept"):
        library.restore(kept, 99)


def test_old_versions_go_with_the_members_that_they_alone_needed(library, kept, study, tmp_path):
    for revision in range(1, 41):
        library.save(kept, numbered(study, revision), revision)
    versions = library.versions(kept)
    assert LATEST_KEPT <= len(versions) <= LATEST_KEPT + 2
    manifests = [json.loads(gzip.decompress(path.read_bytes())) for path in tmp_path.rglob("versions/*")]
    needed = {name for manifest in manifests for name in manifest["members"]}
    assert {path.name for path in tmp_path.rglob("members/*")} == needed
    assert number_of(library.restore(kept, versions[LATEST_KEPT - 1].revision).study) == 41 - LATEST_KEPT


def test_history_thins_with_age_and_keeps_what_came_before_new_files():
    versions, hour = {}, 3600
    for revision in range(1, 4001):
        outline = {"files": {"pipes": revision > 1234}, "scenarios": {}}
        versions[revision] = Manifest({}, [], outline, {}, saved=revision * hour)
        versions = worth_keeping(versions, revision * hour)
    hours_old = 4000 - np.array(list(versions))
    assert 1234 in versions and len(versions) <= MOST_KEPT
    assert set(range(24)) <= set(hours_old) and 25 <= ((hours_old >= 24) & (hours_old < 720)).sum() <= 31
    assert hours_old.max() > 4000 - 720


def test_unfinished_work_is_kept_without_the_customers_names(library, study, tmp_path):
    customers = read_files([("customers.csv", HOUSES)])[0][0]
    pending = Pending(Sources((*study.sources.pipes, customers), customers=customers), Choices(sheet="No such sheet"))
    alone = library.create("No data yet", Study(*pending, fits=study.fits))
    beside = library.open(library.create("Newer files", study, pending).id)
    opened = library.open(alone.id).study
    assert (alone.pipes, opened.intake, opened.choices) == (None, None, pending.choices)
    assert (beside.study.digest, beside.pending.choices) == (study.digest, pending.choices)
    for sources in (opened.sources, beside.pending.sources):
        assert_same(sources.pipes[0], study.sources.pipes[0])
        assert sources.pipes[1].headers == sources.customers.headers == ["X", "Y", "Type"]
    assert not any("Name" in pd.read_parquet(path) for path in tmp_path.rglob("*.parquet"))
    content = library.download(alone.id)
    assert read_project("a.pipefail", content, unfinished=True).sources.pipes
    with pytest.raises(InputError, match="before its data were complete"):
        read_project("a.pipefail", content)


@pytest.mark.parametrize(("code", "said"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "may read and write")])
def test_a_disk_that_fails_at_any_step_leaves_the_last_version(library, study, tmp_path, monkeypatch, code, said):
    def failing(_):
        if next(steps_left, None) is None:
            raise OSError(code, os.strerror(code))

    for steps in range(100):
        kept, steps_left = library.create("Town", numbered(study, 1)).id, iter(range(steps))
        size = library.entry(kept).size
        with monkeypatch.context() as patch:
            patch.setattr("os.fsync", failing)
            try:
                library.save(kept, numbered(study, 2), 1)
                break
            except StorageError as error:
                assert said in error.message and "not saved" in error.message
            with pytest.raises(StorageError, match=said):
                library.copy(kept)
        opened = library.open(kept)
        assert number_of(opened.study) == 1 and "last action" in opened.notices[0]
        assert library.entry(kept).size == size
        assert library.save(kept, numbered(study, 2), 1) == 2 and library.open(kept).notices == ()
    assert 5 < steps < 99 and len(library.entries()) == steps + 1
    assert not [*tmp_path.rglob("*.draft"), *tmp_path.rglob("*.new")]


def test_a_file_in_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "studies").write_text("mine")
    with pytest.raises(StorageError, match="folder of studies cannot be used"):
        Library(tmp_path / "studies", "one").create("Town", Study())


@pytest.mark.parametrize("victim", ["versions/*", "members/*.gz", "members/*.parquet"])
@pytest.mark.parametrize("harm", [garble, os.remove, lambda path: path.write_bytes(b"")])
def test_a_damaged_newest_version_gives_way_to_the_one_before(library, study, tmp_path, victim, harm):
    kept, before = library.create("Town", numbered(study, 1)).id, set(tmp_path.rglob(victim))
    library.save(kept, numbered(study, 2), 1)
    harm(min(set(tmp_path.rglob(victim)) - before))
    opened = library.open(kept)
    assert number_of(opened.study) == 1 and library.entries()[0].pipes
    if (victim, harm) != ("versions/*", os.remove):
        assert "newest version of this study is damaged" in opened.notices[0]
    library.save(kept, numbered(study, 2), opened.revision)
    assert (number_of((mended := library.open(kept)).study), mended.notices) == (2, ())


def test_a_study_that_cannot_be_read_is_listed_and_left_alone(library, kept, study, tmp_path):
    (version,) = tmp_path.rglob("versions/*")
    version.write_bytes(gzip.compress(b'{"layout": 2}'))
    for action in (lambda: library.open(kept), lambda: library.save(kept, study, 1)):
        with pytest.raises(InputError, match="newer Pipefail"):
            action()
    garble(version)
    with pytest.raises(StorageError, match="Every version"):
        library.open(kept)
    library.delete(library.entries()[0].id)
    assert library.entries() == []


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_process_killed_while_saving_always_leaves_a_study_that_opens(library, study):
    kept, rng = library.create("Town", numbered(study, 1)).id, np.random.default_rng(0)
    revision, told = 1, 0
    for _ in range(100):
        hear, tell = os.pipe()
        if (child := os.fork()) == 0:
            try:
                os.write(tell, b".")
                for builds_on in range(revision, revision + 1000):
                    library.save(kept, numbered(study, builds_on + 1), builds_on)
                    os.write(tell, b".")
            finally:
                os._exit(1)
        os.close(tell)
        with os.fdopen(hear, "rb", buffering=0) as saves:
            # The moment of the kill is a random share of the time that a save takes here.
            saves.read(1)
            began = time.perf_counter()
            saves.read(1)
            time.sleep((time.perf_counter() - began) * rng.random())
            os.kill(child, signal.SIGKILL)
            assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
            confirmed = revision + 1 + len(saves.read())
        opened = library.open(kept)
        revision, told = opened.revision, told + len(opened.notices)
        assert number_of(opened.study) == revision and revision - confirmed in (0, 1)
        assert opened.study.digest == study.digest and all("last action" in notice for notice in opened.notices)
    assert told > 0
    for version in library.versions(kept)[1:4]:
        assert number_of(library.restore(kept, version.revision).study) == version.revision
