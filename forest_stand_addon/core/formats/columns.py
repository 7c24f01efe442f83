"""What a column's header says: its role, and the unit that it comes in."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ..species.equations import FOOT_M
from ..stand import crown_radii
from ..stand.table import ACRES_PER_HA, M2_PER_HA
from .column_names import COMPOUNDS, NAMES

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "dm": 0.1, "in": FOOT_M / 12, "ft": FOOT_M}
_LENGTHS = (
    "dbh girth height crown_base crown_length crown_width crown_radius x y z distance spacing "
    "row_spacing"
)
# For each role that is a measurement, the factors to metres, fractions, degrees and hectares.
FACTORS = dict.fromkeys(_LENGTHS.split(), METRES) | {
    "crown_ratio": {"fraction": 1.0, "percent": 0.01},
    "percent": {"percent": 0.01, "fraction": 1.0},
    "azimuth": {"degrees": 1.0, "gon": 0.9},
    "longitude": {"degrees": 1.0},
    "latitude": {"degrees": 1.0},
    "per_area": {"ha": 1.0, "acre": ACRES_PER_HA, "m2": M2_PER_HA},
    "plot_area": {"m2": 1 / M2_PER_HA, "ha": 1.0, "acre": 1 / ACRES_PER_HA},
}
_SPELLINGS = {
    "m": "metre metres meter meters metern metro metros mtr mtrs",
    "cm": "centimetre centimetres centimeter centimeters zentimeter centimetros cms",
    "mm": "millimetre millimetres millimeter millimeters milimetros",
    "dm": "decimetres decimeters dezimeter",
    "in": "inch inches ins zoll",
    "ft": "feet foot",
    "fraction": "",
    "percent": "pct perc percentage prozent pourcent pourcentage",
    "degrees": "deg degree degres dd",
    "gon": "grades grads neugrad",
    "ha": "hectare hectares hektar hectarea",
    "acre": "ac acres",
    "m2": "sqm qm",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}

_ROLES = {
    name: (role, rank) for role, names in NAMES.items() for rank, name in enumerate(names.split())
}
_FILLERS = frozenset(
    re.findall(
        r"\w+",
        "tree trees of the at to in per total mean avg average est estimated measured current "
        "approx de du des d l la le en a au par arbre moyen moyenne baum der je pro mittel "
        "mittlere range class akt aktuell txt text marks fk arbol del por medio media i "
        "di della do da classe klasse",
    )
)
_COMPOUND_RANK = 60
_CROWN = ("crown", "canopy", "krone", "copa")
_STRUCK_LETTERS = str.maketrans({"\u00f8": "o", "\u00e6": "ae", "\u0142": "l"})
_DIAMETER_SIGN = re.compile(r"(?<![^\W_])\u00f8(?![^\W_])|[\u2300\u2205]")
_TELLING = {"dbh": "dbh", "bhd": "dbh", "dhp": "dbh", "girth": "girth", "species": "species"}
_OTHER_THING = re.compile(
    r"prev|grow|inc|zuwachs|h(eigh)?t|hohe|pom|date|flag|err|code|min|max|brk|site|group|rich|"
    r"count|percent|share|note|method|type|qual|orig"
)
_GLUED_UNIT = re.compile(
    r"(.{2,}?)(?:in|en)?(cm|mm|ft|in|m|inches|feet|(?:centi|milli)?met(?:re|er)s)"
)
_RANGE_END = re.compile("(min|max)(imum)?")
SIDE = "side"
_CARDINALS = {"north": "n", "nord": "n", "east": "e", "ost": "e", "south": "s", "sud": "s"}
_CARDINALS |= {"west": "w", "ouest": "w"} | {letter: letter for letter in "nesw"}
_CARDINAL = re.compile("|".join(_CARDINALS))
_COMPASS = re.compile(f"(?:{_CARDINAL.pattern}){{1,2}}")
_MEASURED_AT = re.compile(r"(?<![\d.,])(1([.,][345]\d?)? ?m|4[.,]5 ?ft|130 ?cm|1[.,_]30?)(?![\w.])")
_ON_A_MAP = "utm|nad|etrs|lambert|lv|ch|gk|osgb|bng|rd|sp|map|proj"
_AFFIX = (
    f"(?:{_ON_A_MAP}|[gplq]|loc|local|pos|position|[ck]oord(?:s|ina?t?e?n?|inaatti|onnee|enada)?|point|stem|plot|wgs"
    "|global|abs|rel|geo|gps|wert|field|decimal|adj|zone|shape){0,4}"
)
# Longitude comes first, for the n of lng is no northing.
_AXES = {
    "longitude": "longitude?|longitudine|long|lon|lng|langengrad|laengengrad|lengdegrad",
    "latitude": "latitude?|latitudine|lat|breitengrad|breddegrad",
    "x": "x|easting|east|e|rechtswert|ostwert|ost|este|ita",
    "y": "y|northing|north|n|hochwert|nordwert|nord|norr|norte|pohjoinen",
}


@dataclass(frozen=True)
class Meaning:
    """What a column's header says about it: its role, such as dbh, and its unit."""

    role: str
    unit: str = ""
    rank: int = 0
    """Of several columns with one role, the lowest is likeliest."""
    number: str = ""
    """A year or a count in the header, as in dbh2018 or Diam 2."""
    family: str = ""
    """What the x and y of one pair have in common; or SIDE, for a crown in one direction."""


def words_of(text: str) -> list[str]:
    """Return the words and numbers in a text, in lower case and without accents."""
    plain = unicodedata.normalize("NFKD", text.replace("%", " percent ").casefold())
    plain = plain.translate(_STRUCK_LETTERS)
    return re.findall(
        r"m2\b|[^\W\d_]+|\d+", "".join(c for c in plain if not unicodedata.combining(c))
    )


def key_of(header: str) -> str:
    """Return a header without case, accents, spaces or punctuation, for comparing names."""
    return "".join(words_of(header))


def unit_of(cell: str) -> str:
    """Return the unit that a cell such as `(cm)` or `in m` names; empty if it says more."""
    words = words_of(cell.replace("\N{DEGREE SIGN}", "deg"))
    return UNIT_WORDS.get(words[-1], "") if words and words[:-1] in ([], ["in"], ["en"]) else ""


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    """Return the meaning of a header such as `DBH 2018 (in)`, or None if it is unknown."""
    if len(header) > 100:
        return None
    text = _MEASURED_AT.sub(" ", header.lower())
    if _DIAMETER_SIGN.search(text):
        # Beside another size, the sign is German for a mean. Alone, it may be Norwegian for east.
        bare = _DIAMETER_SIGN.sub(" ", text)
        plain = recognise(bare)
        if plain and plain.role in FACTORS:
            return plain
        text = _DIAMETER_SIGN.sub(" diameter ", text) if words_of(bare) not in ([], ["m"]) else text
    words = words_of(text)
    stated = [
        at
        for at, word in enumerate(words)
        if word in UNIT_WORDS and (word != "in" or all(w.isdigit() for w in words[at + 1 :]))
    ]
    unit = UNIT_WORDS[words[stated[-1]]] if stated else ""
    number = "".join(word for word in words if word.isdigit())[:4]
    named = [w for at, w in enumerate(words) if at not in stated and not w.isdigit()]
    short = [w for w in named if w not in _FILLERS and sorted(w) != sorted("nesw")] or named[:1]
    if not short:
        return Meaning("percent", unit, 0, number) if unit == "percent" else None
    if unit == "dm" and (meaning := _meaning("".join(short) + "dm", "", number)):
        # In KRONEN_DM, it is short for Durchmesser.
        return meaning
    for key, its_unit in _keys("".join(named), "".join(short), unit, len(header) == 10):
        if meaning := _meaning(key, its_unit, number):
            return meaning
    if meaning := _crown_side(named, unit):
        return meaning
    if not any(map(_OTHER_THING.search, short)):
        for role in filter(None, map(_TELLING.get, short)):
            return Meaning(role, unit, 99, number)
    return None


def range_end(header: str) -> tuple[str, str]:
    """Split a header such as `height_min` into that of the size and `min` or `max`; or empty."""
    words = words_of(header[:100])
    ends = [word[:3] for word in words if _RANGE_END.fullmatch(word)]
    rest = " ".join(word for word in words if not _RANGE_END.fullmatch(word))
    meaning = recognise(rest) if len(ends) == 1 else None
    is_size = meaning and meaning.role in ("dbh", "girth", "height", "crown_width")
    return (rest, ends[0]) if is_size else ("", "")


def compass_point(header: str) -> str:
    """Return the one of the eight compass points that a header names, such as `ne`; or empty."""
    sides = "".join(filter(_COMPASS.fullmatch, words_of(header)))
    point = "".join(_CARDINALS[word] for word in _CARDINAL.findall(sides))
    return point if point in crown_radii.POINTS else ""


def is_compass_point(header: str) -> bool:
    """Return whether a header is nothing but a compass point, with or without a unit."""
    named = (word for word in words_of(header) if UNIT_WORDS.get(word) not in METRES)
    return bool(compass_point(header)) and all(map(_COMPASS.fullmatch, named))


def _crown_side(words: list[str], unit: str) -> Meaning | None:
    """A spread to the north is a radius; one from north to south is a width."""
    sides = [word for word in words if _COMPASS.fullmatch(word)]
    key = "".join(word for word in words if word not in sides and word not in _FILLERS)
    role = "crown_width" if key in _CROWN else _role_of(key)[0]
    if not sides or role not in ("crown_width", "crown_radius"):
        return None
    if compass_point(" ".join(sides)) and not re.search("width|dia|cw|durch", key):
        role = "crown_radius"
    return Meaning(role, unit, 98, "", SIDE)


def _keys(whole: str, short: str, unit: str, truncated: bool) -> list[tuple[str, str]]:
    """Return the spellings to look up: as written, without filler words or units, or truncated."""
    keys = [(whole, unit), (short, unit)]
    if glued := re.fullmatch(r"(?:baum|tree)(.{3,})", short):
        keys.append((glued[1], unit))
    if not unit and (glued := _GLUED_UNIT.fullmatch(short)):
        keys += [(glued[1], UNIT_WORDS[glued[2]])] * (_role_of(glued[1])[0] in FACTORS)
    if truncated and len(whole) > 7:
        keys += [(name, unit) for name in _ROLES if name.startswith(whole)]
    return keys


def _role_of(key: str) -> tuple[str, int]:
    compounds = (role for role, pattern in COMPOUNDS.items() if pattern.fullmatch(key))
    return _ROLES.get(key) or (next(compounds, ""), _COMPOUND_RANK)


def _meaning(key: str, unit: str, number: str) -> Meaning | None:
    role, rank = _role_of(key)
    if unit in FACTORS["per_area"] and (role in ("count", "number") or key == "n"):
        role = "per_area"
    elif unit == "percent" and role in ("species", "count", "number"):
        role = "percent"
    elif key in ("stem", *_CROWN) and unit in METRES:
        role, rank = "dbh" if key == "stem" else "crown_width", _COMPOUND_RANK
    elif key == "c" and number in ("13", "130", "150"):
        role = "girth"
    if role:
        implied = {"tph": "ha", "sph": "ha", "nha": "ha", "tpa": "acre", "tpaunadj": "acre"}
        return Meaning(role, unit or implied.get(key, ""), rank, number)
    for role, names in _AXES.items():
        if match := re.fullmatch(f"({_AFFIX})({names})({_AFFIX})", key):
            family = match[1] + match[3]
            if match[2] in "en" and re.fullmatch("[gplq]+", family):
                continue
            on_a_map = len(match[2]) > 1 or re.search(_ON_A_MAP, family)
            in_a_quadrat = re.search("^[lq]$|local|rel", family) and not number
            rank = 0 if on_a_map else 2 if in_a_quadrat else 1
            return Meaning(role, unit, rank, "", f"{family} {number} {match[2] in 'xy'}")
    return None
