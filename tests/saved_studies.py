"""Studies for tests that begin with their data loaded. Files are read, and models fitted, once for all tests."""

from dataclasses import replace
from functools import cache

from pages.shell.visit import Visit
from pipefail_core import make_model
from pipefail_core.cli.app_settings import studies_folder
from pipefail_core.study.borrowing import fit_for
from pipefail_core.study.library import Library


def give_study(owner, files, *models):
    """Save a study of an inventory and its log as the owner's, just as uploading them and fitting would."""
    Library(studies_folder(), owner).create("Pipes", _study(*files[:2], models))


@cache
def _study(pipes, breaks, models):
    study = replace(_loaded(pipes, breaks), fits={})
    for model in map(make_model, models):
        study.keep(model.label, fit_for(study.checked, model))
    return study


@cache
def _loaded(pipes, breaks):
    visit = Visit()
    for kind, path in (("pipes", pipes), ("breaks", breaks)):
        visit.receive(kind, [(path.name, path.read_bytes())])
    return visit.snapshot()
