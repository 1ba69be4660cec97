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
NOT_A_LAYER = r"break|burst|leak|repair|complain|\bcalls?\b|zone|\bareas?\b|fuite|casse|schad|bruch|fuga|rotura|\blek"

NOT_IN_SERVICE = (
    r"abandon|disus|decommis|retired|removed|\binacti|inakti|inatt|inativ|(out of|not in|no) (service|use)|not active"
    r"|propos|planned|pending|future|demolish|disconnect|terminated|cancel"
    r"|desaffect|hors service|supprim|detruit|\bprojete?e?\b|stillgelegt|ausser betrieb|geplant"
    r"|fuera de (servicio|uso)|\bbaja\b|proyectad|anulad|dismess|abbandon|fuori (servizio|uso)|buiten (gebruik|bedrijf)"
    r"|vervallen|desativ|fora de (servico|uso)"
)
# A main that is only drawn stands for a real connection, but a valve that is only drawn closes nothing.
ONLY_DRAWN = r"fictit|ficti[cfv]|fiktiv|fittizi|virtu[ae]l|dummy"
NOT_ISOLATING = (
    r"(?<!in )(?<!en )(?<!of )(?<!hors )\bservice\b(?! area| zone)|lateral|\bcurb|\bkerb|corporation|stop ?(tap|cock)"
    r"|domestic|\bfire|\bmeter|hydrant|hidrant|idrant|\bair\b|vacuum|blow ?off|wash ?out|scour|drain|flush|\bcheck\b"
    r"|non ?return|reflux|\b(prv|psv|arv|nrv)\b|reduc|sustain|relief|regula[tcd]|altitude|by ?pass|sampl"
    r"|branchement|vidange|ventouse|purg|clapet|anti ?retour|jauge|incend"
    r"|hausanschl|anschluss|beluft|entluft|entleer|spul|ruckschlag|ruckfluss|druckmind|umgehung"
    r"|acometida|ventosa|desague|retenc|ramal|descarga|redut|allacci|sfiato|scarico|ritegno|ridut"
    r"|dienstkra|aansluit|ontlucht|\bspui|terugslag|brandkra"
)
CLOSED = r"(?<!not )\b(closed|shut|fermee?|geschlossen|zu|cerrad[ao]|chius[ao]|dicht|gesloten|fechad[ao])\b"
SHUT = r"^(is ?|normally ?|norm ?)?(closed|shut|fermee?|geschlossen|cerrad[ao]|chius[ao]|gesloten|fechad[ao])( ?flag)?$"
GONE = r"^(is ?)?(abandon\w*|disused|retired|removed|inactive|desaffecte|stillgelegt)( ?flag)?$"
BROKEN = (
    r"(?<!not )(broken|seized|stuck|defe[ck]t)|inoperab|(not|non) ?operab|\bcassee?\b|bloquee?\b|grippe|en panne|kaputt"
    r"|averiad|\brot[ao]\b|guast|kapot|avariad"
)
OPEN = r"^(is ?|normally ?|norm ?)?(open|ouverte?|offen|abiert[ao]|apert[ao]|abert[ao])$"
OPERABLE = r"^(is )?(operab\w*|operational|man(oe|œ)uvrable|bedienbar)$"
ACTIVE = r"^(is )?(active?|actif|aktiv|activ[ao]|attiv[ao]|ativ[ao]|actief|in service|en service|in betrieb)( ?flag)?$"
CRITICAL = (
    r"(?<!non )(?<!not )(?<!no )(?<!low )\b(criti(cal|que|c[ao])|kritisch|sensitive|sensib|vulnerab)|^(high )?priorit"
    r"|hospital(?!ity)|hopital|ospedal|krankenhaus|ziekenhuis|\bspital|[ck]lini[ckq]|dial[yi]s|nursing|care home"
    r"|hospice|ehpad|pflegeheim|altenheim|school|\becoles?\b|schule|escuela|escola|scuola|fire (station|hall)|prison"
)
COUNT = (
    r"customers|\bcust\b|consumers|connections|\bservices\b|properties|premises|dwellings|households|\bmeters served"
    r"|(customer|service|connection|meter|unit)s? (count|cnt|served)|\b(n|no|num|number)( of)? (cust|units|meters)"
    r"|abonnes|\bclient[sie]|branchements|logements|kunden\b|anschlusse|haushalte|wohneinheiten|abonados|acometidas"
    r"|viviendas|utenze|klanten|aansluitingen|ligacoes"
)
POINT_COUNT = rf"{COUNT}|^(count|units|anzahl|aantal|cantidad|quantidade)$"
AMOUNT = r"\b(count|cnt|weight|population|people|persons|residents|habitant\w*|einwohner|inwoners|flats|apartments)\b"
NUMBERING = r"id\b|\b(number|no|nr|num|numero|nummer|code|ref|key|account)$|nummer$"
NAME = r"name|\bnom(bre|e)?\b|naam|apellido"
PERSONAL = (
    r"owner|occupant|tenant|holder|contact|titula|proprietai|inhaber|eigentum|ad+res+|\baddr|street|\brue\b|\bvoie\b"
    r"|strasse|straat|calle|direcc|indirizz|\brua\b|enderec|\bhouse ?(n|$)|hausn|huisn|civic|phone|\btel\b|mail"
)
KIND = (
    r"typ|tipo|class|klass|clase|categor|kategor|\bkind|(?<!p)(?<!st)art$|soort|genre|nature|\bus(e|age|o)\b|nutzung|sector|tarif"
    r"|fun[ck]|fonction|funzion|purpose|\brole\b|asset ?group|zweck"
)
STATUS = r"stat(us|ut|o)|\bstate\b|\betat\b|estado|zustand|toestand|situac|life ?cycle"
CRITICALITY = r"criti|kritisch|priorit|sensi[tb]|vulnerab"
HIGH = r"^(very )?(high|haute?|elevee?|hoch|alt[ao]|hoog)$"
OTHER_MATTERS = (
    r"lin(ing|er|ed)\b|renew|replac|inspect|rehab|\bwork|survey|project|flush|clean|exercis|maint|repair|review|approv"
    r"|anode|cathod|\bcp\b|bill|pay|travaux|renouv|sanier|erneuer|renova"
    r"|\bbox|\blid\b|cover|chamber|housing|access|actuat"
)
FREE_TEXT = r"comment|remark|\bnotes?\b|bemerk|remarq|observ|opmerk|street|\broad\b|\brue\b|location|owner|source"
TURNING = r"direction|\bdir\b|turn|rotation|\bsens\b|richtung|sentido|\bto (close|open)"
YES = frozenset(("y", "yes", "t", "true", "1", "1 0", "x", "oui", "o", "vrai", "ja", "j", "wahr", "si", "s", "sim"))
NO = frozenset(("n", "no", "f", "false", "0", "0 0", "non", "faux", "nein", "nee", "falsch", "nao"))


def says(text: str, pattern: str) -> bool:
    return bool(re.search(pattern, words(text)))
