"""What an inventory's own columns say of its pipes: whether each is in service, and whether it is a utility's main."""

import re
from typing import NamedTuple

from pipefail_core.basics.spelling import words
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import vocabulary

_STATUS_HEADER = re.compile(
    r"stat(us|ut|o|e)?\b|life ?cycl|\b(etat|estado|situa[ct]\w+|zustand|betriebs\w+|toestand|stan|operational)\b"
)
# A status of something else: a pipe whose lining is planned, or whose inspection was abandoned, is in service.
_OTHER_SUBJECT = re.compile(
    r"\blin(ed|er|ing)|rehab|renew|replac|inspect|survey|project|\bcip\b|capital|\bwork|\bwo\b|flush|clean|cathod|anode"
    r"|\bcp\b|valve|hydrant|meter|road|street|pav|easement|custom|account|\bplan|program|assess|test|\bq[ac]\b|gps"
    r"|renouv|travaux|projet|renov|obra|sanier|previous|prior|\bold\b|warrant|monitor|sensor|action|recommend"
)
_IN_SERVICE = re.compile(
    r"act(ive?|if|iv[oa]|ief)?|ativ[oa]|attiv[oa]|aktiv|in ?(service|use|operation|betrieb|bedrijf|gebruik|esercizio"
    r"|servizio)|operat(ing|ional|iv[oa])|exist(ing|ant|ente)?|live|current|as built|constructed|commissioned|bestand"
    r"|e[nm] (service|servicio|servico|uso|operacion|operacao|exploitation|fonction)|i drift|czynn[ya]"
)
_GONE = re.compile(
    r"(aband\w*|abnd?|abd|aban|abbandonat[oa]|retired|removed|decom\w*|disused|demolished|disposed|inactiv[eoa]"
    r"|inactif|inativ[oa]|inaktiv|(out of|not in) (service|use)|desaffecte\w*|hors (service|d usage)|deposee?|detruite?"
    r"|supprimee?|fuera de (servicio|uso)|(de )?baja|retirad[oa]|anulad[oa]|en desuso|desativad[oa]|desactivad[oa]"
    r"|fora de (servico|uso|operacao)|removid[oa]|stillgelegt|ausser betrieb|aufgelassen|(zu)?ruckgebaut|entfernt"
    r"|buiten (bedrijf|gebruik)|verlaten|vervallen|verwijderd|dismess[oa]|fuori (servizio|uso)|nedlagt|slopad"
    r"|nieczynn[ya])\b.*|replaced|remplacee?"
)
_NOT_BUILT = re.compile(
    r"(prop(osed)?|planned|future|(in )?design(ed)?|under construction|not (built|ready)|(en )?projete?e?|planifiee?"
    r"|prevue?|en construction|fictif|proyectad[oa]|(en )?proyecto|propuest[oa]|planificad[oa]|en construccion"
    r"|projec?tad[oa]|(em )?projeto|planejad[oa]|em construcao|geplant|(in )?planung|projektiert|im bau|gepland"
    r"|(in )?progetto|planlagt|planerad|projektowan[ya])( (main|pipe|new))?"
)
_YES, _NO = {"y", "yes", "true", "t", "1", "oui", "si", "sim", "ja", "x"}, {"n", "no", "false", "f", "0", "non", "nein"}
_FLAG_WORDS = re.compile(r"^is |\b(pipe|main|yn|y n|ind)\b|flag$")

_OWNER_HEADER = re.compile(r"own|maint\w* ?by|propri|propie|titular|eigent|betreiber|respons|juris|domain|gestion")
_KIND_HEADER = re.compile(r"type|group|class|categ|kind|func|fonction|funk|func|\buse\b|usage|purpose|tipo|art\b|role")
_NOT_THE_PIPE = re.compile(r"road|street|land|zone|soil|carto|surface|\bvoie|calle|strasse|route")
_PRIVATE = re.compile(r"(privat\w*|privee?|privad[oa]|particul\w+|customer)\b.*")
_SERVICE_LINE = re.compile(
    r"((water|domestic|fire|commercial|residential) )?(services?|laterals?)( (line|pipe|connection|lateral))?"
    r"|hydrant( (lead|lateral|line|branch|leg|service))?|fire ?line|communication pipe|(conduite de )?branchement.*"
    r"|acometida.*|ramal.*|(haus)?anschluss\w*|allacc\w+|aansluit\w+"
)
_MOST_KINDS = 40


class Marked(NamedTuple):
    """The rows that have `value` in the column `header`."""

    header: str
    value: str


def out_of_service(table: Table, headers: list[str]) -> tuple[list[Marked], list[Marked]]:
    """The values among `headers` that mark pipes as gone, and those that mark them as not yet built."""
    gone, unbuilt = [], []
    for header in headers:
        name = words(header)
        if _OTHER_SUBJECT.search(name) or not (values := _kinds(table, header)):
            continue
        flag = _FLAG_WORDS.sub("", name).strip()
        if answers := _YES if _GONE.fullmatch(flag) else _NO if _IN_SERVICE.fullmatch(flag) else None:
            said = [value for value in values if value.lower() in answers]
            # A flag that marks most of the pipes is more likely one that nobody kept up.
            if table.cells[header].isin(said).mean() < 0.5:
                gone += [Marked(header, value) for value in said]
        working = any(_IN_SERVICE.fullmatch(text) for text in values.values())
        if working or _STATUS_HEADER.search(name) or _KIND_HEADER.search(name):
            gone += [Marked(header, value) for value, text in values.items() if _GONE.fullmatch(text)]
        if working or _STATUS_HEADER.fullmatch(name) or "life" in name:
            unbuilt += [Marked(header, value) for value, text in values.items() if _NOT_BUILT.fullmatch(text)]
    return gone, unbuilt


def not_mains(table: Table, headers: list[str]) -> list[Marked]:
    """The values among `headers` that mark private pipes, service lines and hydrant leads."""
    found = []
    for header in headers:
        name = words(header)
        if (_OWNER_HEADER.search(name) or _KIND_HEADER.search(name)) and not _NOT_THE_PIPE.search(name):
            found += [
                Marked(header, value)
                for value, text in _kinds(table, header).items()
                if _PRIVATE.fullmatch(text) or _SERVICE_LINE.fullmatch(text)
            ]
    return found


def _kinds(table: Table, header: str) -> dict[str, str]:
    """Each value in plain words, without a leading code, if the column sorts the rows into a few kinds."""
    if table.sample[header].nunique() > _MOST_KINDS:
        return {}
    values = table.coded(header).texts
    if not 1 < len(values) <= 5 * _MOST_KINDS:
        return {}
    return {value: re.sub(r"^\d+ ", "", words(value)) for value in values if not vocabulary.is_unknown(value)}
