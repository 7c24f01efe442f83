"""How each species is drawn: its catalogue entry, with the recipe's changes."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..file_io import require_file
from ..parameters import Stroke
from ..recipe.schema import Recipe
from ..recipe.tree_schema import CustomTree, SpecimenSettings
from ..resources import bundled
from ..species.loader import check_honda
from ..species.schema import Species
from .leaf_outlines import vein_map

_COPPICED = ("Acer", "Alnus", "Carpinus", "Castanea", "Fraxinus", "Quercus", "Tilia")


@dataclass(frozen=True)
class Appearance:
    """A species with the recipe's changes to its habit and its maps."""

    species: Species
    custom: CustomTree
    profile: Stroke = ()
    """The outline that the user drew for every crown."""
    own_models: tuple[CustomTree, ...] = ()
    """The rows that give the species a tree of the user's own."""

    def as_one_stem(self) -> "Appearance":
        """For a stem whose clump is in the table stem by stem."""
        if self.species.form.architecture != "multiaxial":
            return self
        return replace(self, species=_with_architecture(self.species, "multipodial"))

    def as_coppice_stool(self) -> "Appearance":
        """With several stems from an old stool, if the species sprouts again when it is cut."""
        if self.species.name.split()[0] not in _COPPICED or self.custom.architecture != "species":
            return self
        return replace(self, species=_with_architecture(self.species, "multiaxial"))

    @property
    def bark_color_map(self) -> Path:
        """The user's image of the bark, or else the bundled one."""
        return _map(self.custom.bark_color_map, f"bark_{self.species.bark.kind}_color.jpg")

    @property
    def bark_height_map(self) -> Path:
        """Without a relief of its own, the user's colour map serves as one."""
        own = self.custom.bark_height_map or self.custom.bark_color_map
        return _map(own, f"bark_{self.species.bark.kind}_height.jpg")

    @property
    def leaf_map(self) -> Path:
        """The user's image of a leaf's veins, or else the bundled one."""
        return _map(self.custom.leaf_map, f"leaf_{vein_map(self.species.foliage.kind)}.jpg")


class Appearances:
    """The look of each species name under one recipe."""

    def __init__(self, recipe: Recipe) -> None:
        self.catalogue = recipe.catalogue()
        self._rows: dict[str, list[CustomTree]] = {}
        self._profile = recipe.trees.profile
        self._specimen = recipe.specimen if recipe.specimen.species else None
        for row in recipe.trees.custom:
            self._rows.setdefault(self.catalogue.match(row.species).name, []).append(row)
            for name in (row.bark_color_map, row.bark_height_map, row.leaf_map):
                if name:
                    require_file(Path(name))

    def rows_of(self, name: str) -> list[CustomTree]:
        """The rows of `trees.custom` for the species that a name means."""
        match = self.catalogue.match(name)
        return self._rows.get(match.name) or self._rows.get(match.model.name, [])

    def of(self, name: str) -> Appearance:
        """The appearance of the species that a name means."""
        rows, usual = self.rows_of(name), vars(CustomTree())
        given = {k: v for row in rows for k, v in vars(row).items() if v != usual[k]}
        custom = CustomTree(**given)
        species = _with_architecture(self.catalogue.match(name).model, custom.architecture)
        return Appearance(
            _as_specimen(species, self._specimen) if self._specimen else species,
            custom,
            self._profile,
            tuple(row for row in rows if row.has_model),
        )


def _map(own: str, built_in: str) -> Path:
    return Path(own) if own else bundled("assets") / "bark_leaf" / built_in


def _with_architecture(species: Species, architecture: str) -> Species:
    if architecture == "species":
        return species
    return replace(species, form=replace(species.form, architecture=architecture))


def _as_specimen(species: Species, tree: SpecimenSettings) -> Species:
    form = species.form
    form = replace(
        form,
        branch_angle_deg=max(tree.branch_angle_deg or form.branch_angle_deg, 15),
        crookedness=min(form.crookedness * tree.crookedness, 2.0),
        droop=min(form.droop * tree.droop, 2.0),
        honda_angles_deg=tree.honda_angles_deg or form.honda_angles_deg,
        honda_ratios=tree.honda_ratios or form.honda_ratios,
    )
    check_honda(form.honda_angles_deg, form.honda_ratios)
    foliage = replace(species.foliage, density=species.foliage.density * tree.density)
    return _with_architecture(replace(species, form=form, foliage=foliage), tree.architecture)
