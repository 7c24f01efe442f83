"""Stands on, inside and round the user's own objects."""

import bpy
import measure
import numpy as np
import pytest
import shapely
from conftest import small
from mathutils import Matrix
from scipy.spatial import ConvexHull

from forest_stand_addon import api


def hill(unit_m=1.0):
    """A grid with a modifier, a parent, and unapplied rotation and scale."""
    bpy.context.scene.unit_settings.scale_length = unit_m
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=12, y_subdivisions=12, size=2)
    terrain = bpy.context.object
    for vertex in terrain.data.vertices:
        vertex.co.z = 0.25 * np.sin(3 * vertex.co.x) * np.cos(2 * vertex.co.y)
    terrain.modifiers.new("Smooth", "SUBSURF").render_levels = 1
    terrain.scale, terrain.rotation_euler = np.array([30, 20, 14]) / unit_m, (0.25, -0.1, 0.6)
    terrain.parent = bpy.data.objects.new("Parent", None)
    terrain.parent.location = np.array([200, -50, 30]) / unit_m
    bpy.context.scene.collection.objects.link(terrain.parent)
    return terrain


def curve(name, *loops, closed=True):
    data = bpy.data.curves.new(name, "CURVE")
    for loop in loops:
        spline = data.splines.new("POLY")
        spline.points.add(len(loop) - 1)
        for point, place in zip(spline.points, loop, strict=True):
            point.co = (*place, *(0, 1)[len(place) - 2 :])
        spline.use_cyclic_u = closed
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


@pytest.mark.parametrize("unit_m", [1.0, 0.001])
def test_no_stem_floats_on_a_scaled_and_rotated_terrain(scene, unit_m):
    terrain = hill(unit_m)
    changes = {
        "site.terrain_object": terrain.name,
        "stand.shape": "terrain",
        "stand.mean_dbh_cm": 30,
    }
    collection = api.build(small(changes | {"trees.viewport": "full", "trees.near_sprays": 0}))
    stand = api.read_stand(collection)
    found = measure.instances(measure.role(collection, "trees"), measure.arrays)
    assert len(found) == len(stand) == pytest.approx(400 * 0.23, rel=0.1)
    feet = np.array([matrix[:3, 3] for matrix, _, _ in found])
    assert measure.height_above(terrain, feet) * unit_m == pytest.approx(0, abs=2e-3)
    inner = shapely.contains_xy(stand.boundary.shape.buffer(-1), stand.x, stand.y)
    for row in np.flatnonzero(inner)[:12]:
        matrix, _, (vertices, _, _) = found[row]
        points = measure.placed(vertices, matrix)
        assert (points[:, 2].max() - feet[row, 2]) * unit_m == pytest.approx(
            stand.height_m[row], rel=0.02
        )
        assert matrix[2, 2] / np.linalg.norm(matrix[:3, 2]) > np.cos(np.radians(4))
        butt = points[vertices[:, 2] == vertices[:, 2].min()]
        under = measure.height_above(terrain, butt + np.array([0, 0, 5 / unit_m])) - 5 / unit_m
        assert len(butt) >= 8 and under.max() < 0


def test_land_to_the_horizon_meets_the_terrain_and_leaves_it_alone(scene):
    terrain = hill()
    was = measure.arrays(terrain.data)[0]
    changes = {
        "site.terrain_object": terrain.name,
        "stand.shape": "terrain",
        "site.surroundings": "open",
    }
    collection = api.build(small(changes | {"site.surrounding_trees": 50}), set_up_render=True)
    inside = api.read_stand(collection).boundary.shape.buffer(-0.02)
    outside = shapely.get_coordinates(inside.buffer(0.05))[::20]
    rim = shapely.get_coordinates(shapely.shortest_line(shapely.points(outside), inside))[1::2]
    step = measure.height_above(terrain, np.insert(rim, 2, 100, axis=1))
    step -= measure.height_above(
        measure.role(collection, "land"), np.insert(outside, 2, 100, axis=1)
    )
    assert np.abs(step).max() < 0.4
    assert np.array_equal(measure.arrays(terrain.data)[0], was) and not terrain.data.materials


def test_density_follows_a_vertex_group(scene):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=50, y_subdivisions=2, size=100)
    terrain = bpy.context.object
    terrain.vertex_groups.new(name="Wood").add(
        [v.index for v in terrain.data.vertices if v.co.x > 0.1], 1, "REPLACE"
    )
    changes = {"site.terrain_object": terrain.name, "stand.shape": "terrain"}
    stand = api.generate(small(changes | {"stand.density_group": "Wood"}))
    assert stand.x.min() > 0 and len(stand) == pytest.approx(400 * 0.49, abs=2)
    with pytest.raises(api.ForestStandError, match="Did you mean 'Wood'"):
        api.generate(small(changes | {"stand.density_group": "Wod"}))


def test_a_terrain_with_a_hole_and_an_underside_has_trees_only_on_top(scene):
    bpy.ops.mesh.primitive_torus_add(major_radius=30, minor_radius=10)
    ring = bpy.context.object
    stand = api.generate(small({"site.terrain_object": ring.name, "stand.shape": "terrain"}))
    assert stand.boundary.area_m2 == pytest.approx(np.pi * (40**2 - 20**2), rel=0.01)
    assert np.hypot(stand.x, stand.y).min() > 19.9 and stand.z.min() >= 0


def test_drawn_curves_and_meshes_bound_and_exclude(scene):
    outline = curve(
        "Outline", [(0, 0), (30, 0), (30, 30), (0, 30)], [(5, 5), (10, 5), (10, 10), (5, 10)]
    )
    outline.matrix_world = Matrix.Translation((100, 0, 0)) @ Matrix.Scale(2, 4)
    curve("Path", [(90, 40), (170, 40)], closed=False)
    bpy.ops.mesh.primitive_cube_add(size=10, location=(140, 15, 5))
    rows = [{"object": "Path", "margin_m": 2}, {"object": bpy.context.object.name, "margin_m": 1}]
    before = measure.census()
    stand = api.generate(small({"stand.outline_object": "Outline", "stand.exclusions": rows}))
    assert stand.boundary.area_m2 == pytest.approx(3600 - 100 - 240 - (140 + np.pi), rel=1e-3)
    assert np.abs(stand.y - 40).min() >= 2
    assert shapely.distance(shapely.box(135, 10, 145, 20), shapely.points(stand.xy)).min() >= 1
    assert measure.census() == before


def test_a_drawn_curve_gives_the_crown_profile_or_the_branches(scene):
    curve("Drawn", [(0, 0, 0), (2, 0, 4), (0, 0, 5)], closed=False)
    changes = {
        "trees.curve_object": "Drawn",
        "specimen": {"species": "oak", "height_m": 10, "crown_ratio": 0.5, "crown_width_m": 8},
    }
    for style in ("silhouette", "stick", "whisk_ribs"):
        vertices = measure.arrays(api.add_tree(small(changes | {"trees.style": style})).data)[0]
        reach = np.hypot(vertices[:, 0], vertices[:, 1])
        assert (reach.max(), vertices[reach.argmax(), 2]) == pytest.approx((4, 9), abs=0.05)


@pytest.mark.parametrize(
    ("kind", "asked"),
    [("large_shrub", 15), ("small_shrub", 45), ("clumped_herb", 30), ("dispersed_herb", 70)],
)
def test_cover_measured_on_the_meshes_is_what_was_asked(scene, kind, asked):
    """Cover is the ground within the plants' outlines, seen from above."""
    changes = {
        "stand.width_m": 40,
        "stand.depth_m": 40,
        "trees.viewport": "full",
        "trees.near_sprays": 0,
    }
    collection = api.build(
        small(changes | {"site.understory": [{"kind": kind, "cover_percent": asked}]})
    )

    def outline(mesh):
        vertices = measure.arrays(mesh)[0]
        return vertices[ConvexHull(vertices).vertices]

    found = measure.instances(measure.role(collection, kind), outline)
    hulls = [
        shapely.MultiPoint(measure.placed(points, m)[:, :2]).convex_hull for m, _, points in found
    ]
    cover = 100 * shapely.union_all(hulls).intersection(shapely.box(0, 0, 40, 40)).area / 1600
    print(kind, asked, cover)
    assert cover == pytest.approx(asked, abs=3)


def test_ground_with_a_material_gets_no_scenery_beyond_the_stands_edge(scene):
    bpy.ops.mesh.primitive_plane_add(size=900)
    ground = bpy.context.object
    ground.data.materials.append(bpy.data.materials.new("Lawn"))
    changes = {"site.terrain_object": ground.name, "render.view": "edge", "site.mantle": True}
    changes |= {
        "site.surroundings": "auto",
        "site.surrounding_trees": 1500,
        "site.floor_items": 900,
    }
    changes |= {"stand.mean_dbh_cm": 30, "stand.stems_per_ha": 600, "stand.width_m": 35}
    collection = api.build(small(changes))
    allowed = api.read_stand(collection).boundary.shape.buffer(6.01)
    scenery = [o for o in collection.objects if o["forest_stand_role"] not in ("land", "floor")]
    x, y, _ = np.vstack([measure.arrays(obj.data)[0] for obj in scenery]).T
    on_it = np.maximum(np.abs(x), np.abs(y)) < 449
    assert on_it.sum() > 100 and shapely.contains_xy(allowed, x[on_it], y[on_it]).all()
