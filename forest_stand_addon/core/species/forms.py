"""Garden forms and ways of pruning, which any species can have."""

from dataclasses import replace

from .schema import Equation, Species

# For each form: the cultivar names and Latin words that mean it, and then the everyday words.
_WORDS = {
    "fastigiate": (
        "fastigiata fastigiatum fastigiatus columnaris columnare pyramidalis pyramidale stricta "
        "erecta dawyck koster amanogawa fontaine armstrong",
        "fastigiate columnar saulenform fastigie",
    ),
    "weeping": ("pendula pendulum pendulus tristis youngii", "weeping trauer pleureur"),
    "purple": (
        "purpurea purpureum purpureus atropurpurea atropurpureum atropunicea riversii pissardii "
        "thundercloud bloodgood crimson",
        "purple copper purpleleaf pourpre",
    ),
    "pollarded": ("", "pollard pollarded tetard"),
    "coppiced": ("", "coppice coppiced multistem multistemmed"),
    "clipped": ("", "clipped topiary pleached"),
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
_PURPLE = (0.062, 0.024, 0.028)


def forms_named(words: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """Split a name's plain lower-case words into those of its species, and the forms that it names.

    Latin counts only after the first two words, since a silver birch is Betula pendula.
    """
    words, rest, forms = [word for word in words if word != "x"], [], set()
    for place, word in enumerate(words):
        named = {
            form
            for form, (latin, everyday) in _WORDS.items()
            if word in everyday.split() or (place > 1 and word in latin.split())
        }
        forms |= named
        rest += [] if named else [word]
    return rest, tuple(form for form in FORMS if form in forms)


def in_form(species: Species, form: str) -> Species:
    """Return the species with the habit, colour and sizes of one of `FORMS`."""
    habit, foliage = species.form, species.foliage
    if form == "purple":
        autumn = (0.2, 0.06, 0.025)
        foliage = replace(foliage, summer=_PURPLE, autumn=autumn, late_autumn=autumn)
        return replace(species, foliage=foliage)
    if form == "fastigiate":
        habit = replace(habit, widest_at=0.33, top_exponent=0.62)
        habit = replace(habit, branch_angle_deg=22, droop=0, upturn=1.3, weeping=0, layering=0)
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
