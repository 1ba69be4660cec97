"""The words, in several languages, by which layers and their rows are told apart.

Each pattern is sought in `spelling.words` of a name, header or value, which is in lower case and has no accents.
"""

import re

from pipefail_core.basics.spelling import words

LAYERS = {
    "valves": r"valve|vanne|valvul|valvol|schieber|armatur|afsluiter|ventil(er)?\b|zasuw|saracinesc|\bregistros?\b",
    "hydrants": r"hydrant|hidrant|idrant|poteau|borne|brandkra|brandpost",
    "customers": r"customer|consumer|ad+res+|\bmeters?\b|premise|propert(y|ies)|client|abonn|compteur|kunde|zahler"
    r"|anschluss|abonado|contador|medidor|direccion|utenz|indirizz|klant|aansluiting|endereco|service (point|conn)",
    "supplies": r"\bsources?\b|reservo|\btanks?\b|tower|\bsuppl(y|ies)\b|treatment|\bwells?\b|chateau|captage|behalter"
    r"|wasserwerk|quelle|deposito|fuente|tanque|serbatoi|sorgent|\bbron(nen)?\b|\bfontes?\b",
}

NOT_IN_SERVICE = (
    r"abandon|disus|decommis|retired|removed|\binacti|inakti|inatt|inativ|(out of|not in|no) (service|use)|not active"
    r"|propos|planned|pending|future|demolish|disconnect|terminated|cancel|fictit|ficti[fv]|fiktiv|virtu[ae]l"
    r"|desaffect|hors service|supprim|detruit|\bprojete?e?\b|stillgelegt|au(ss|ß)er betrieb|geplant|verdammt"
    r"|fuera de (servicio|uso)|\bbaja\b|proyectad|anulad|dismess|abbandon|fuori (servizio|uso)|buiten (gebruik|bedrijf)"
    r"|vervallen|desativ|fora de (servico|uso)"
)
NOT_ISOLATING = (
    r"(?<!in )(?<!en )(?<!of )(?<!hors )\bservice\b(?! area| zone)|lateral|\bcurb|\bkerb|corporation|stop ?(tap|cock)"
    r"|domestic|\bfire|\bmeter|hydrant|hidrant|idrant|\bair\b|vacuum|blow ?off|wash ?out|scour|drain|flush|\bcheck\b"
    r"|non ?return|reflux|\b(prv|psv|arv|nrv)\b|reduc|sustain|relief|regul|altitude|by ?pass|sampl"
    r"|branchement|vidange|ventouse|purg|clapet|anti ?retour|jauge|incend"
    r"|hausanschl|anschluss|[bl]?eluft|entluft|entleer|spul|ruckschlag|ruckfluss|druckmind|umgehung"
    r"|acometida|ventosa|desague|retenc|ramal|descarga|redut|allacci|sfiato|scarico|ritegno|ridut"
    r"|dienstkra|aansluit|ontlucht|\bspui|terugslag|brandkra"
)
CLOSED = r"(?<!not )\b(closed?|shut|nc|fermee?|geschlossen|zu|cerrad[ao]|chius[ao]|dicht|gesloten|fechad[ao]|stangd)\b"
BROKEN = (
    r"(?<!not )(broken|seized|stuck|defe[ck]t)|inoperab|(not|non) ?operab|\bcassee?\b|bloquee?\b|grippe|en panne|kaputt"
    r"|averiad|\brot[ao]\b|guast|kapot|avariad"
)
OPEN = r"^(is |normally )?(open|ouverte?|offen|abiert[ao]|apert[ao]|abert[ao])$"
OPERABLE = r"^(is )?(operab\w*|operational|man(oe|œ)uvrable|bedienbar)$"
ACTIVE = r"^(is )?(active?|actif|aktiv|activ[ao]|attiv[ao]|ativ[ao]|actief|in service|en service|in betrieb)$"
CRITICAL = (
    r"(?<!non )(?<!not )(?<!no )\b(criti(cal|que|c[ao])|kritisch|sensitive|sensib|vulnerab|priorit(y|aire|ari[ao])\b)"
    r"|hospital(?!ity)|hopital|ospedal|krankenhaus|ziekenhuis|\bspital|[ck]lini[ckq]|dial[yi]s|nursing|care home|hospice"
    r"|ehpad|pflegeheim|altenheim|school|\becoles?\b|schule|escuela|escola|scuola|fire (station|hall)|prison"
)
COUNT = (
    r"customers|\bcust\b|consumers|connections|\bservices\b|properties|premises|dwellings|households|\bmeters served"
    r"|(customer|service|connection|meter|unit)s? (count|cnt|served)|\b(n|no|num|number)( of)? (cust|units|meters)"
    r"|abonnes|\bclient[sie]|branchements|logements|kunden\b|anschlusse|haushalte|wohneinheiten|abonados|acometidas"
    r"|viviendas|utenze|klanten|aansluitingen|ligacoes"
)
POINT_COUNT = rf"{COUNT}|^(count|units|anzahl|aantal|cantidad|quantidade)$"
PERSONAL = (
    r"name|\bnom(bre|e)?\b|naam|owner|occupant|tenant|holder|contact|titula|proprietai|inhaber|eigentum|apellido"
    r"|ad+res+|\baddr|street|\broad\b|\brue\b|\bvoie\b|stra(ss|ß)e|straat|calle|direcc|indirizz|\bvia\b|\brua\b|enderec"
    r"|\bhouse ?(n|$)|hausn|huisn|civic|phone|\btel\b|mail|post ?(al|code)|\bzip\b|comment|remark|\bnotes?\b"
)
KIND = (
    r"typ|tipo|class|klass|clase|categor|kategor|kind|\bart\b|soort|genre|nature|\bus(e|age|o)\b|nutzung|sector|tarif"
    r"|stat(us|e|ut|o)|\betat\b|estado|zustand|situac|life ?cycle|fun[ck]|fonction|funzion|criti|kritisch|priorit|sensi"
)
FREE_TEXT = r"comment|remark|\bnotes?\b|bemerk|remarq|observ|opmerk|street|\broad\b|\brue\b|location|owner|source"
TURNING = r"direction|\bdir\b|turn|rotation|\bsens\b|richtung|sentido|\bto (close|open)"
YES = frozenset(("y", "yes", "t", "true", "1", "1 0", "x", "oui", "o", "vrai", "ja", "j", "wahr", "si", "s", "sim"))
NO = frozenset(("n", "no", "f", "false", "0", "0 0", "non", "faux", "nein", "nee", "falsch", "nao"))


def says(text: str, pattern: str) -> bool:
    return bool(re.search(pattern, words(text)))
