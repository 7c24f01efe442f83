"""Polygons that give a height and a stocking, but no diameter."""

import json

import pytest
from reading import box, feature, read


def wood(folder, stems_per_ha, height_m=18):
    polygon = feature(
        "Polygon",
        box(1000, 1000, 1080, 1070),
        species="English oak",
        stems_per_ha=stems_per_ha,
        height_m=height_m,
    )
    return read(folder, json.dumps(polygon), name="wood.geojson")


def test_a_thinly_stocked_wood_has_stout_stems_and_wide_crowns(tmp_path):
    thin, dense = wood(tmp_path, 220), wood(tmp_path, 900)
    assert thin.height_m.mean() == pytest.approx(18) == dense.height_m.mean()
    assert 30 < thin.dbh_cm.mean() < 45 and 7 < thin.crown_width_m.mean() < 11
    assert 18 < dense.dbh_cm.mean() < 26


def test_a_young_planting_is_not_thickened_to_fill_its_ground(tmp_path):
    assert wood(tmp_path, 220, height_m=3).dbh_cm.mean() < 3
