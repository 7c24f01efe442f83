"""The kinds of needle spray and of leaf that a species can have."""

NEEDLES = ("fir", "douglas", "spruce", "pine", "larch", "cedar", "hemlock")
LEAVES = (
    "ovate",
    "serrate",
    "triangular",
    "round",
    "heart",
    "lanceolate",
    "lobed",
    "bristle_lobed",
    "palmate",
    "palmate_blunt",
    "pinnate",
    "spiny",
    "toothed",
    "sickle",
    "fan",
    "tulip",
    "star",
    "digitate",
    "feathery",
)
