import numpy as np
import pytest

from forest_stand_addon.core.species.catalogue import Catalogue
from forest_stand_addon.core.trees.leaf_outlines import outline
from forest_stand_addon.core.trees.sprays import make_sprays

SPECIES = Catalogue().species


@pytest.mark.parametrize(
    ("kind", "lobes"), [("bristle_lobed", 5), ("palmate", 3), ("palmate", 5), ("star", 7)]
)
def test_a_count_of_lobes_gives_another_outline_of_the_same_size(kind, lobes):
    shape = outline(kind, lobes)
    assert shape.area != pytest.approx(outline(kind).area, rel=0.01)
    assert (shape.points[:, 1].max(), np.ptp(shape.points[:, 0])) == pytest.approx((1, 1))
    assert shape.uv.min() >= 0 and shape.uv.max() <= 1


def test_a_weeping_willow_has_long_narrow_shoots_and_a_white_willow_has_not():
    weeping, white = (
        np.ptp(make_sprays(SPECIES[name], "summer")[0].vertices, axis=0)
        for name in ("Salix babylonica", "Salix alba")
    )
    assert weeping[1] > 1.25 * white[1]
    assert weeping[0] / weeping[1] < 0.6 * white[0] / white[1]
