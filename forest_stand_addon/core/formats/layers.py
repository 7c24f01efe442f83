"""Which layers of a map or a drawing hold the trees, the boundary or the viewpoints."""

import re
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

from ..errors import ForestStandError, suggest
from .columns import words_of
from .features import SPECIES_ROLES, Feature, Subject
from .labels import is_species

_BOUNDARY = (
    r"bound|bndy|bdy|red ?line|outline|perimet|grenz|umring|geltungsbereich|limite|emprise|"
    r"\baoi\b"
)
_VIEWPOINTS = r"\bview|\bvps?\b|camera|photo|foto|blick|standpunkt|\bvues?\b"
# For each subject, the words of a layer's name that tell of it, the surest first.
_NAMES: dict[Subject, tuple[str, ...]] = {
    "trees": (
        r"(?<!s)tree|baum|geholz|arbre|arbol|arbor|\bplant|plnt|pflanz|\bveg|crown|krone|canop|"
        r"\bstems?\b|trunk|stamm|\bt?tops\b|\bwood(land)?s?\b|forest|wald|\bstands?\b|bestande|"
        r"compartment",
    ),
    "boundary": (_BOUNDARY, r"^(site|plot|area|extent|parcel|stand|wood|forest)s?( area)?$"),
    "viewpoints": (_VIEWPOINTS,),
}
# A survey draws these round its trees, or beside them.
_NOT_TREES = re.compile(
    r"\brpas?\b|\btpz\b|\broot|wurzel|protection|schutz[zb]|shad(e|ow)|remov|\brmvl?\b|\bdemo|\bfell|"
    rf"\bfallung|stump|planter|\bpits?\b|legend|\bkey\b|{_VIEWPOINTS}|boundar|bndy|grenz"
)
REMEDIES: dict[Subject, str] = {
    "trees": "Choose with 'reading.sheet'.",
    "boundary": "Choose with 'stand.boundary_layer'.",
    "viewpoints": "Put the viewpoints on a layer or sheet with 'view' in its name.",
}
_SAMPLE = 200


def name_score(name: str, subject: Subject) -> int:
    """Return how surely a layer's or sheet's name tells of the subject; -1 if it tells against."""
    plain = " ".join(words_of(name[:200]))
    if subject == "trees" and _NOT_TREES.search(plain):
        return -1
    if subject == "trees" and is_species(name):
        return 1
    patterns = _NAMES[subject]
    fitting = (len(patterns) - at for at, words in enumerate(patterns) if re.search(words, plain))
    return next(fitting, 0)


def asked_for(asked: str, names: Collection[str]) -> list[str]:
    """Return the layers that a text names, with commas between them and * for any letters."""
    if asked in names:
        return [asked]
    chosen: list[str] = []
    for pattern in map(str.strip, asked.split(",")):
        wild = pattern.casefold().replace("[", "[[]")
        if not (fitting := [name for name in names if fnmatchcase(name.casefold(), wild)]):
            raise ForestStandError(f"It has no layer '{pattern}'. {suggest(pattern, names)[:400]}")
        chosen += fitting
    return list(dict.fromkeys(chosen))


def likeliest_layers(
    features: Sequence[Feature], subject: Subject, *, several: bool, cluttered: bool = False
) -> list[str]:
    """Return the layers that hold the subject, by their names, geometry and attributes.

    Without `several`, only one is chosen. Where nothing tells, a `cluttered` file is refused: its
    points may as well be manholes, and its polygons buildings.
    """
    layers: dict[str, list[Feature]] = {}
    for feature in features:
        if feature.point or feature.shape is not None:
            layers.setdefault(feature.layer, []).append(feature)
    pointed = {name for name, own in layers.items() if any(f.point for f in own)}
    closed = {name for name, own in layers.items() if any(f.encloses for f in own)}
    shaped = {name for name, own in layers.items() if any(f.shape is not None for f in own)}
    usable = {"trees": set(layers), "boundary": shaped or pointed, "viewpoints": pointed}[subject]
    scores = {name: _score(name, own, subject) for name, own in layers.items() if name in usable}
    best = max(scores.values(), default=0)
    chosen = [name for name, score in scores.items() if score == best]
    preferred = closed if subject == "boundary" else pointed
    if best <= 0 or not several:
        chosen = [name for name in chosen if name in preferred] or chosen
    if best <= 0 and cluttered and len(chosen) > 1:
        raise ForestStandError(
            f"No layer is named for the {subject}. Its layers are {_listed(scores)}. "
            + REMEDIES[subject]
        )
    return chosen if several else chosen[:1]


def layers_note(chosen: Sequence[str], names: Iterable[str], subject: Subject) -> list[str]:
    """Return a warning that says which layers are read, unless the file has only one."""
    others = [name for name in names if name not in chosen]
    if len(chosen) + len(others) < 2 or not chosen:
        return []
    but = f", and not {_listed(others)}" if others else ""
    return [f"Layers read for the {subject}: {_listed(chosen)}{but}. {REMEDIES[subject]}"]


def on_chosen_layers(
    features: Sequence[Feature], asked: str, subject: Subject, cluttered: bool = False
) -> tuple[list[Feature], list[str]]:
    """Return the features of the layers asked for, or else of the likeliest, and any warning."""
    names = dict.fromkeys(feature.layer for feature in features)
    if asked:
        chosen, notes = asked_for(asked, names), []
    else:
        chosen = likeliest_layers(features, subject, several=True, cluttered=cluttered)
        notes = layers_note(chosen, names, subject)
    wanted = set(chosen)
    return [feature for feature in features if feature.layer in wanted], notes


def tells_of_a_tree(feature: Feature) -> bool:
    """Return whether a feature has a species, or is a block or a placemark named for a tree."""
    label = str(feature.values.get("Block") or feature.values.get("Name") or "")
    named = bool(feature.point) and name_score(label, "trees") > 0
    return named or bool(feature.attribute(*SPECIES_ROLES))


def _score(name: str, features: Sequence[Feature], subject: Subject) -> int:
    score = name_score(name, subject)
    if subject == "trees" and not score:
        return int(any(map(tells_of_a_tree, features[:: len(features) // _SAMPLE + 1])))
    return score


def _listed(names: Iterable[str]) -> str:
    quoted = [f"'{name[:40]}'" for name in names]
    return ", ".join(quoted[:12]) + (f" and {len(quoted) - 12:,} more" if quoted[12:] else "")
