"""Give each role to the best of its candidates, and say how sure that is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pipefail_core.basics.wording import listing, percent
from pipefail_core.intake.assumptions import Answer, Assumption, Question, samples
from pipefail_core.intake.detect.candidates import DATED, ENOUGH_ROWS, Candidate, weigh
from pipefail_core.intake.detect.roles import NO_COLUMN, ROLES
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.vocabulary import STRONG, UNNAMED, header_strength

_CLOSE, _LEVEL = 0.8, 0.95
_ONE_JOB_DAYS, _ANOTHER_EVENT_DAYS = 366, 1826
_NEEDED = ("installed", "break_date")
_COMPARED = (*_NEEDED, "length", "diameter", "material")


@dataclass(frozen=True)
class Pick:
    """A role's candidates in a table, with the best first."""

    table: Table
    ranked: tuple[Candidate, ...]

    @classmethod
    def of(cls, table: Table, candidates: Iterable[Candidate]) -> "Pick":
        ranked = sorted(candidates, key=lambda found: -found.score)
        best = _preferred(ranked)
        return cls(table, (best, *(found for found in ranked if found is not best)))

    @property
    def best(self) -> Candidate:
        return self.ranked[0]

    @property
    def rivals(self) -> list[Candidate]:
        """The candidates that say something else, and either come close or are better named."""
        best = self.best
        return [
            other
            for other in self.ranked[1:]
            if best.role in _COMPARED
            and (other.score >= _CLOSE * best.score or other.strength > best.strength)
            and not agree(best, other)
        ]

    def assumption(self) -> Assumption | None:
        """None for a sure pick."""
        best, rivals = self.best, self.rivals
        taken = f"{self.table.name}: '{best.header}' was taken as the {ROLES[best.role]}"
        if rivals:
            others = listing((f"'{other.header}'" for other in rivals), "or")
            sentence = f"{taken}, rather than {others}. {_reason(best, rivals[0])}"
        elif best.strength == UNNAMED and "geometry" not in best.role:
            sentence = f"{taken} from its values alone. Check that it is."
        elif best.role == "removed" and best.strength < STRONG:
            sentence = f"{taken}, as only some pipes have a date there. Those pipes are not ranked."
        elif best.role == "break_date" and best.doubt:
            sentence = f"{taken}, though it {best.doubt}. Check that it is."
        elif _may_date_the_row(best):
            sentence = f"{taken} for want of a better, though it may tell when the row was written."
        else:
            return None
        answers = [_answer(other) for other in rivals or self.ranked[1:2]]
        if best.role not in _NEEDED and not rivals:
            changes = {"columns": {best.role: NO_COLUMN}}
            answers.append(Answer(f"Use no {ROLES[best.role]}", changes, f"--column {best.role}={NO_COLUMN}"))
        return Assumption(ROLES[best.role], sentence, samples(self.table.sample[best.header]), tuple(answers))

    def question(self) -> Question | None:
        """For a date that is unlike a network's and not plainly named, or that is level with a very different one."""
        best, name = self.best, ROLES[self.best.role]
        if best.role not in _NEEDED:
            return None
        if best.doubt and best.strength < STRONG and best.role == "installed":
            return Question(
                f"{self.table.name} has no column that is surely the {name}: '{best.header}' {best.doubt}, which is "
                "unlike a network's. Choose the column, or add it to the export.",
                map(_answer, self.ranked[:3]),
            )
        for other in self.ranked[1:] if _may_date_the_row(best) else ():
            apart = (other.values - best.values).dt.days.abs().median() > _ONE_JOB_DAYS
            if apart and not other.doubt and not _may_date_the_row(other):
                return Question(
                    f"{self.table.name}: '{best.header}' may tell when the row was written, and '{other.header}' lies "
                    f"over a year from it. Choose the {name}.",
                    map(_answer, (other, best)),
                )
        for other in self.rivals:
            level = other.score >= _LEVEL * best.score and not other.doubt and best.values.count() >= ENOUGH_ROWS
            if level and (other.values - best.values).dt.days.abs().median() > _ANOTHER_EVENT_DAYS:
                return Question(
                    f"{self.table.name}: the {name} could be '{best.header}' or '{other.header}', which lie years "
                    "apart. Choose one.",
                    map(_answer, (best, other)),
                )
        return None


def pick_roles(table: Table, roles: Sequence[str], taken: set[str]) -> dict[str, Pick]:
    """Give out the roles, surest first, each to one column."""
    free = [header for header in table.headers if header not in taken]
    waiting = {role: [found for header in free if (found := weigh(table, header, role))] for role in roles}
    picks: dict[str, Pick] = {}
    while offers := [Pick.of(table, fit) for candidates in waiting.values() if (fit := _eligible(candidates))]:
        best = (pick := max(offers, key=lambda offer: (offer.best.strength, offer.best.score))).best
        picks[best.role] = pick
        waiting = {
            role: [found for found in candidates if found.header != best.header]
            for role, candidates in waiting.items()
            if role != best.role
        }
    return picks


def agree(one: Candidate, other: Candidate) -> bool:
    """Whether two columns tell the same, if in other units or more finely."""
    both = one.values.notna() & other.values.notna()
    if not both.any():
        return False
    first, second = one.values[both], other.values[both]
    if one.role in DATED:
        by_day = one.role == "break_date" and one.fine and other.fine
        gaps = (first - second).dt.days if by_day else first.dt.year - second.dt.year
        alike = (gaps - gaps.median()).abs() <= 1 if one.ages or other.ages else gaps == 0
    elif one.role == "material":
        alike = first == first.groupby(second).transform(lambda group: group.mode().iloc[0])
    else:
        ratios = first / second
        alike = (ratios / ratios.median()).between(0.8, 1.25)
    return bool(alike.mean() >= 0.9)


def quoted(name: str) -> str:
    """A header or a sheet's name as it is typed after a flag."""
    return name if name.replace("_", "").isalnum() else f'"{name}"'


def _may_date_the_row(found: Candidate) -> bool:
    return found.role == "break_date" and header_strength(found.header, "audit") > UNNAMED


def _eligible(candidates: list[Candidate]) -> list[Candidate]:
    """Values alone make a column a candidate only where no header names the role, and no other's values fit."""
    named = [found for found in candidates if found.strength > UNNAMED or "geometry" in found.role]
    unnamed = [found for found in candidates if found not in named]
    if any(not found.doubt and not _may_date_the_row(found) for found in named):
        return named
    sound = [found for found in unnamed if not found.doubt] or unnamed
    return named + sound if len(sound) == 1 and not (named and sound[0].role not in _NEEDED) else named


def _preferred(ranked: list[Candidate]) -> Candidate:
    """Of columns that agree, a full date beats its year. Of a work order's dates, the first is nearest to the break."""
    best = ranked[0]
    if best.role not in _NEEDED:
        return best
    # A pipe with no laying date is lost with all its breaks, which is worse than losing the days.
    enough = (0.995 if best.role == "installed" else 0.9) * best.usable
    sound = [other for other in ranked[1:] if not other.doubt and other.usable >= enough]
    if not best.fine or best.ages:
        finer = (other for other in sound if (other.fine or best.ages) and not other.ages and agree(best, other))
        best = next(finer, best)
    elif best.role == "installed" and best.usable < 0.995:
        fuller = (other for other in sound if other.usable > best.usable / 0.995 and not other.ages)
        best = next((other for other in fuller if agree(best, other)), best)
    if best.role == "break_date" and best.fine:
        level = [other for other in sound if other.fine and other.strength >= best.strength and other.credit > _CLOSE]
        best = max([best, *level], key=lambda other: _lead(other, best))
    return best


def _lead(one: Candidate, other: Candidate) -> float:
    """The days by which `one` comes first, if the two are dates of one job."""
    days = (other.values - one.values).dt.days
    return float(days.clip(-30, 30).mean()) if days.abs().median() <= _ONE_JOB_DAYS else 0.0


def _reason(best: Candidate, rival: Candidate) -> str:
    if rival.doubt and not best.doubt:
        return f"'{rival.header}' {rival.doubt}."
    if best.usable - rival.usable > 0.05:
        return f"It serves for {percent(best.usable)} of the rows, and '{rival.header}' for {percent(rival.usable)}."
    if best.role == "break_date" and _lead(best, rival) > 0:
        return "It comes first, and so is nearest to the break."
    return "The columns differ, so check that it is the right one."


def _answer(found: Candidate) -> Answer:
    flag = f"--column {found.role}={quoted(found.header)}"
    return Answer(f"Use '{found.header}'", {"columns": {found.role: found.header}}, flag)
