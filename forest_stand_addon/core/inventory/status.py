"""Which rows are living trees, which are dead ones, and which are no standing tree at all."""

import re
from datetime import date

import numpy as np

from ..arrays import Flags
from ..formats.columns import words_of
from .dates import earliest_day
from .sheet import Column, Sheet, Use

HOW_STATUS = "--status WRITTEN=live|dead|gone ('reading.statuses')"
_LIVE = re.compile(
    r"(live|alive|living|lebend|lebt|vivante?|vif|healthy|good|fair|poor|excellent|ok|normal|"
    r"existing|active|proposed|planted|retained|ingrowth|recruit|in service|insvc|sain|gesund|"
    r"viv[oa]|sano|bueno|levande|levende|frisk|elava|levend)\b.*|"
    r"a[a-z]?|l|v|standing|tree|true|yes|y|ja|oui"
)
_GONE_WORDS = (
    "stump|stumpf|baumstumpf|stubben|souche|vacant|removed|felled|cut|harvested|gefallt|entnommen|"
    "abattu|coupe|exploite|missing|lost|absent|fallen|down|downed|liegend|chablis|gone|prior|"
    "no longer|not found|not in the sample|no tree|broken below|retired|gefaellt|gerodet|entfernt|"
    "elimine|supprime|arrache|essouche|cut down|windthrown|uprooted|talad[oa]|apead[oa]|cortad[oa]|"
    "eliminad[oa]|caid[oa]|tocon|marra|stubbe|avverkad|avverkat|falld|fallt|borttaget|fjernet|"
    "faeldet|felt|hogd|kanto|kaadettu|poistettu|gekapt|geveld|abbattut[oa]|"
    "abatid[oa]|wyciet[ey]|usuniet[ey]|pokaceny?|parez"
)
_DEAD_WORDS = (
    "dead|died|snag|tot|totholz|abgestorben|durr|mort[eoa]?|sec|chandelle|muert[oa]|sec[oa]|dod|"
    "dodt|dott|torraka|kuollut|kelo|dood|secc[oa]|martw[ey]|obumar.[ey]|odumrely"
)
_GONE, _DEAD = (re.compile(rf"\b({words})\b") for words in (_GONE_WORDS, _DEAD_WORDS))
_NOT_YET = re.compile(r"\b(to be|will be|should be|not|wird|soll|nicht|a ser) (?!found|in the)")
_TREE = "tree|baum|arbre|arbol|ejemplar|trad|tradet|tre|treet|trae|traeet|puu|boom"
_BEFORE = (
    "the|this|der|l|el|is|was|has|been|now|appears|to be(?= dead)|found|already|completely|totally|"
    "entirely|recently|long|standing|ist|wurde|stehend|est|a ete|esta|ar|er|on|staende"
)
_AFTER = (
    r"standing|sur pied|en pie|in piedi|em pe|only|stem|monolith|in|on|since|am|en|\d+|"
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
)
# In free text, a clause counts only if it is about the whole tree: not "dead branch".
_WHOLE_TREE = re.compile(
    rf"(?:(?:{_TREE}|{_BEFORE}) )*({_GONE_WORDS}|{_DEAD_WORDS})(?: (?:{_TREE}|{_AFTER}))*"
)
_CLAUSES = re.compile(r"[.,;:()\n]| - | (?:with|and has|due to|from|after|mit|avec|con) ", re.I)
_PART = re.compile(
    r"wood|branch|limb|twig|top|stub|bark|leader|ivy|crown|stem|root|lea[fv]|hang|section|tip|frond"
)
_NO_TREE = re.compile(
    r"\b(stumps?|stumpf|baumstumpf|souche|vacant|vacancy|empty|tree pit|planting (site|space|spot)|"
    r"potential site|no room|no tree|no replant|do not plant|not suitable|unsuitable|under process|"
    r"removed|freier? (standort|baumscheibe)|emplacement (vide|libre)|fosse vide|snag 2|"
    r"wird gepflanzt|tocon|marra|alcorque vacio|stubbe)\b"
)
_DIGITS = {"1": "live", "2": "dead", "3": "gone"}
_YES = re.compile(r"1|true|yes|y|x|ja|j|oui|o|wahr|vrai|si|kylla")
_NO = re.compile(r"0|false|no|n|nein|non|falsch|faux|nej|nei|ei")
# These speak of a part of the tree, or of a tree that still lives.
_IN_PART = re.compile(
    rf"\b(?:(?:half|part|partly|partially|nearly|almost|mostly|teilweise|fast|presque|casi) "
    rf"(?:{_DEAD_WORDS})|(?:cut|died) back|dead (?:top|branch|limb)(?:e?s)?|"
    rf"(?:top|branch|limb|ivy|tag)(?:e?s)? (?:{_GONE_WORDS}|dead))\b"
)


def alive_of(sheet: Sheet) -> Flags:
    """Return which rows are living trees, and leave out those that are no standing tree.

    Where several columns give a status, the worst counts.
    """
    alive = np.ones(len(sheet.table), dtype=bool)
    strong = [sheet.first(role) for role in ("status", "alive", "dead")]
    others = [*sheet.all("removed"), *sheet.all("condition"), *sheet.all("age_class")]
    remarks = [] if any(strong) else sheet.all("remark")
    for column in [*filter(None, strong), *others, *remarks]:
        written, index = sheet.table.kinds(column.index)
        states = _states(sheet, column, written, np.bincount(index).tolist())
        if column.role == "removed" and column.guessed and set(states) == {"gone"}:
            sheet.notes.append(
                f"'{column.header}' would remove every tree, so it is not used. Or give --column "
                f"'{column.header}=removed' ('reading.columns')."
            )
            continue
        if column.role in ("removed", "dead"):
            _note_plans(sheet, column, written, states)
        if set(states) - {"live"}:
            sheet.used[column.index] = Use("removed" if column.role == "removed" else "status")
        alive &= (np.array(states) != "dead")[index]
        gone = [at for at, state in enumerate(states) if state == "gone"]
        if column.role == "removed" or len(gone) > 10:
            sheet.leave_out(np.isin(index, gone), f"a removal in '{column.header}'")
            continue
        for at in gone:
            sheet.leave_out(index == at, f"the status '{written[at][:30]}'")
    if not any(strong) and (wood := sheet.table.find("deadwood", "totholz")) is not None:
        header = sheet.table.header[wood]
        sheet.notes.append(
            f"'{header}' may mean dead branches, and is not used. If it marks dead trees, give "
            f"--column '{header}=status' and --status WRITTEN=dead ('reading.statuses')."
        )
    for role in () if sheet.table.ours else ("species", "genus", "common_name"):
        for column in sheet.all(role):
            written, index = sheet.table.kinds(column.index)
            plain = [" ".join(words_of(name[:100])) for name in written]
            gone_rows = np.array([bool(_NO_TREE.search(name)) for name in plain])[index]
            sheet.leave_out(gone_rows, "a stump or an empty site")
            dead = [re.search(r"^(dead|snag)\b|\bdead$", name) for name in plain]
            alive &= np.array([not match for match in dead])[index]
    return alive


def state_in_text(cell: str) -> str:
    """Return dead or gone if free text says so of the whole tree, or else live."""
    for at, clause in enumerate(_CLAUSES.split(cell[:300])):
        words = " ".join(words_of(clause))
        # After "Lower limb:", a bare "dead" is not said of the tree.
        about_tree = not at or re.search(rf"\b({_TREE}|standing)\b", words)
        if about_tree and (match := _WHOLE_TREE.fullmatch(words)):
            return "dead" if _DEAD.fullmatch(match[1]) else "gone"
    return "live"


def _states(sheet: Sheet, column: Column, written: list[str], counts: list[int]) -> list[str]:
    chosen = {row.written.strip().casefold(): row.status for row in sheet.settings.statuses}
    plain = [" ".join(words_of(cell[:100].removesuffix(".0"))) for cell in written]
    is_text = column.role in ("condition", "remark", "age_class")
    if is_text:
        letters = _condition_letters(set(plain) - {""}) if column.role == "condition" else {}
    else:
        letters = _letters(plain, counts) if column.role != "removed" else {}
    states, guesses = [], []
    for cell, word in zip(written, plain, strict=True):
        state = chosen.get(cell.casefold(), "")
        if not state and is_text:
            state = "" if word in letters else _state_or_doubt(cell, word)
        elif not state:
            state = _state(cell, word, column.role)
        if not state:
            state = letters.get(word[0] if re.fullmatch("d[a-z]", word) else word, "live")
            guesses += [f"'{cell[:40]}' as {state}"] * (word != "d" or is_text)
        states.append(state)
    if guesses:
        sheet.notes.append(
            f"'{column.header}' is read with {', '.join(guesses[:8])}. Choose with {HOW_STATUS}."
        )
    return states


def _state_or_doubt(cell: str, word: str) -> str:
    """Return what free text says; empty if it calls something dead that may be the tree."""
    if len(cell) <= 100 and not (_GONE.search(word) or _DEAD.search(word)):
        return "live"
    state = state_in_text(cell)
    doubtful = state == "live" and re.search(r"\b(dead|felled)\b", word) and not _PART.search(word)
    return "" if doubtful else state


def _condition_letters(codes: set[str]) -> dict[str, str]:
    """Good, fair, poor and dead, or vivo and muerto, may be given by their first letters."""
    if codes & set("gf") and not codes & set("abc"):
        return {"d": "dead"}
    return {"m": "dead"} if codes == set("vm") else {}


def _letters(plain: list[str], counts: list[int]) -> dict[str, str]:
    """Return what the letters and digits of a status column most likely mean."""
    letters = {"d": "dead", "t": "dead", "g": "gone", "p": "gone", "r": "gone", "s": "gone"}
    letters |= {"m": "dead" if "v" in plain else "gone", "pd": "dead"}
    if not any(map(_LIVE.fullmatch, plain)):
        # With no code for the living, G and P are likelier good and poor than gone and prior.
        letters = {"d": "dead"}
    if "0" not in plain:
        return letters | _DIGITS
    # Either may mean dead, and most trees live.
    usual = max(("1", "0"), key=lambda code: counts[plain.index(code)] if code in plain else 0)
    return letters | {"0": "dead", "1": "dead", usual: "live"}


def _state(cell: str, word: str, role: str) -> str:
    """Return what a cell of a status column says; empty if that is unclear."""
    if not word:
        return "live"
    if role != "status" and (_YES.fullmatch(word) or _NO.fullmatch(word)):
        ended = "gone" if role == "removed" else "dead"
        return "live" if bool(_YES.fullmatch(word)) == (role == "alive") else ended
    if role in ("removed", "dead") and (state := _by_date(cell, role)):
        return state
    if _LIVE.fullmatch(word):
        return "live"
    if _IN_PART.search(word):
        clauses = (" ".join(words_of(clause)) for clause in _CLAUSES.split(cell[:100]))
        word = " ".join(_IN_PART.sub("", clause) for clause in clauses).strip()
    if _NOT_YET.search(word):
        return "dead" if _DEAD.match(word) else ""
    return "gone" if _GONE.search(word) else "dead" if _DEAD.search(word) else ""


def _by_date(cell: str, role: str) -> str:
    """A date in the past ends the tree; one that is still to come is only a plan."""
    if day := earliest_day(cell):
        return "live" if day > date.today() else "gone" if role == "removed" else "dead"
    return "live" if re.search("1899|1900|9999|0000", cell) else ""


def _note_plans(sheet: Sheet, column: Column, written: list[str], states: list[str]) -> None:
    """Say that the stand depends on the day on which it is read, if a date is still to come."""
    days = (
        (day, cell)
        for cell, state in zip(written, states, strict=True)
        if state == "live" and (day := earliest_day(cell)) and day > date.today()
    )
    if first := min(days, default=None):
        sheet.notes.append(
            f"'{column.header}' has dates in the future, from '{first[1][:40]}' on. Those trees "
            f"live today, and will not once their date has passed. Choose with {HOW_STATUS}."
        )
