"""Garden forms and ways of pruning, which any species can have."""

import re
from dataclasses import replace

from .genera import genera
from .schema import Equation, Species
from .spelling import plain_words

# For each form, as patterns of plain words: the Latin that means it, and then cultivar names and
# everyday words.
_WORDS = {
    "fastigiate": (
        "fastigiat(a|um|us)|columnar(is|e)|pyramidal(is|e)|stricta|erect(a|um)",
        "fastigiate|columnar|upright|pyramidal|fastigiee?|saulenform|saulen|pyramiden|"
        "dawyck|koster|amanogawa|(frans )?fontaine|armstrong|bowhall|obelisk|"
        "(princeton|crimson) sentry|crimson spire|regal prince|green pillar|"
        "slender silhouette|skyrocket|irish(?= yew)|cypress(?= oak)",
    ),
    "weeping": (
        "pendul(a|um|us)|tristis|youngii|camperdownii",
        "weeping|trauer|hange|pleureur|camperdown|kilmarnock|(?<=purple )fountain",
    ),
    "purple": (
        "(atro)?purpure(a|um|us)|atropunicea|riversii|pissardii?|(?<=cerasifera )nigra",
        "(?<!autumn )(royal )?purple(?! (robe|orchid|blow|osier|willow))( ?lea(f|ved|fed))?|copper|"
        "pourpre|blut|thundercloud|(krauter )?vesuvius|bloodgood|"
        "crimson (king|sentry|queen)|royal red|faassens? (s )?black|forest pansy|sc?hubert|"
        "canada red",
    ),
    "pollarded": ("", "pollard(ed)?|tetard|kopf"),
    "coppiced": ("", "coppiced?|multi ?stem(med)?|mehrstammig|cepee"),
    "clipped": ("", "clipped|topiary|pleached|formschnitt"),
}
FORMS = tuple(_WORDS)
# Factors on height, on crown width and on the density of foliage. They are model-judged.
_SIZES = {
    "fastigiate": (1.0, 0.42, 1.9),
    "weeping": (0.72, 1.0, 1.0),
    "pollarded": (0.5, 0.6, 1.2),
    "coppiced": (0.75, 0.9, 1.0),
    "clipped": (0.5, 0.55, 2.2),
}
_UPRIGHT_DEG = 22
_PURPLE = (0.062, 0.024, 0.028)
_ANY_FORM = f"(?:{'|'.join(FORMS)})"
_WRITTEN = re.compile(rf"(.+) \(({_ANY_FORM}(?:, {_ANY_FORM})*)\)")
_QUOTED = re.compile(r"""(?<=\s)['"`\u2018\u201c\u201e]([^'"`\u2019\u201c\u201d]+)""")
_GERMAN_PREFIX = re.compile(
    r"\b(saulen|pyramiden|trauer|hange|blut|kopf)"
    r"(?=\w*(ahorn|birke|buche|eibe|eiche|esche|hasel|kirsche|linde|pappel|pflaume|ulme|weide)\b)"
)


def name_with_forms(name: str, forms: tuple[str, ...]) -> str:
    """Return what tables call a tree that has these forms, as in `Fagus sylvatica (purple)`."""
    return f"{name} ({', '.join(forms)})" if forms else name


def forms_named(name: str) -> tuple[str, tuple[str, ...]]:
    """Split a name into that of its species, and the forms that it states."""
    if written := _WRITTEN.fullmatch(name):
        return written[1], tuple(written[2].split(", "))
    text = _GERMAN_PREFIX.sub(r"\1 ", " ".join(plain_words(name)))
    quoted = {word for part in _QUOTED.findall(name) for word in plain_words(part)[:1]}
    spans: list[tuple[str, tuple[int, int]]] = []
    for form, (latin, everyday) in _WORDS.items():
        for word in re.finditer(rf"\b({latin})\b", text) if latin else ():
            # Straight after the genus it is the epithet: a silver birch is Betula pendula.
            before = text[: word.start()].split()
            is_epithet = len(before) < 2 or before[-1].capitalize() in genera()
            if not is_epithet or (word[0] in quoted and text.count(word[0]) == 1):
                spans.append((form, word.span()))
        spans += [(form, word.span()) for word in re.finditer(rf"\b({everyday})\b", text)]
    rest = text
    for _, (start, end) in spans:
        rest = rest[:start] + " " * (end - start) + rest[end:]
    if not (spans and rest.strip()):
        return name, ()
    return " ".join(rest.split()).capitalize(), tuple(dict.fromkeys(form for form, _ in spans))


def in_form(species: Species, form: str) -> Species:
    """Return the species with the habit, colour and sizes of one of `FORMS`."""
    habit, foliage = species.form, species.foliage
    if form == "purple":
        autumn = (0.2, 0.06, 0.025)
        foliage = replace(foliage, summer=_PURPLE, autumn=autumn, late_autumn=autumn)
        return replace(species, foliage=foliage)
    if _has_form(species, form):
        return species
    if form == "fastigiate":
        habit = replace(habit, widest_at=0.33, top_exponent=0.62)
        habit = replace(habit, branch_angle_deg=_UPRIGHT_DEG, droop=0, upturn=1.3)
        habit = replace(habit, weeping=0, layering=0)
        habit = replace(habit, open_crown_ratio=0.94, crookedness=0.4 * habit.crookedness)
    elif form == "weeping":
        habit = replace(habit, weeping=1, droop=1.2, upturn=0, layering=0, open_crown_ratio=0.96)
    elif form == "coppiced":
        habit = replace(habit, architecture="multiaxial")
    elif form == "pollarded":
        habit = replace(habit, widest_at=0.55, top_exponent=0.4)
        habit = replace(habit, cut=form, open_crown_ratio=0.6, weeping=0, layering=0)
    else:
        habit = replace(habit, cut=form, weeping=0, droop=0, nodding=0)
    taller, wider, denser = _SIZES[form]
    foliage = replace(foliage, density=foliage.density * denser)
    return _resized(replace(species, form=habit, foliage=foliage), taller, wider)


def _has_form(species: Species, form: str) -> bool:
    """An Italian cypress is a column already, and 'Stricta' makes it no narrower."""
    if form == "fastigiate":
        return species.form.branch_angle_deg <= _UPRIGHT_DEG
    return form == "weeping" and species.form.weeping >= 1


def _resized(species: Species, taller: float, wider: float) -> Species:
    def scaled(equation: Equation, factor: float) -> Equation:
        return replace(equation, scale=equation.scale * factor)

    sizes, growth = species.allometry, species.growth
    sizes = replace(
        sizes,
        height=scaled(sizes.height, taller),
        open_crown_width=scaled(sizes.open_crown_width, wider),
        crown_profile=Equation(),
    )
    poor, good = (tuple((a, h * taller) for a, h in each) for each in (growth.poor, growth.good))
    return replace(species, allometry=sizes, growth=replace(growth, poor=poor, good=good))
