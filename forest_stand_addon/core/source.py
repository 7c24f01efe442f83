"""What a recipe starts from: its files brought onto one map, and the room that the trees have."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from .arrays import Floats, stream
from .boundary import Boundary, polygons_of
from .errors import Reporter
from .files.raster import read_raster
from .given import Given
from .placement import density, inventory, outline, schedule, stocking
from .placement.density import Room
from .projection import Frame, crs_name
from .reading.choice import TreeList
from .reading.inspection import read_tree_list
from .reading.records import polygons_in
from .recipe.schema import Recipe
from .recipe.stand_schema import PatternSettings, StandSettings
from .species.catalogue import Catalogue
from .stand import Stand


@dataclass(frozen=True, eq=False)
class Part:
    """Trees that are placed together."""

    room: Room
    pattern: PatternSettings
    listed: Stand | None = None
    """Those of the file, with only what was measured."""
    mapped: bool = False


@dataclass(frozen=True, eq=False)
class Source:
    boundary: Boundary
    origin: Floats
    frame: Frame
    parts: list[Part]


def source_of(recipe: Recipe, given: Given, catalogue: Catalogue, reporter: Reporter) -> Source:
    """Read the recipe's files, and find where its trees may stand."""
    trees = None
    if recipe.stand.file:
        trees = read_tree_list(Path(recipe.stand.file), recipe.reading, catalogue, reporter)
    source, trees, rows = on_one_map(recipe, trees, given, catalogue, reporter)
    if not (trees and rows):
        return source
    parts = list(_parts(trees, rows, source.parts[0].room, recipe, catalogue, reporter))
    stocking.check_count(sum(len(part.listed or ()) for part in parts))
    return replace(source, parts=parts)


def on_one_map(
    recipe: Recipe, trees: TreeList | None, given: Given, catalogue: Catalogue, reporter: Reporter
) -> tuple[Source, TreeList | None, Stand | None]:
    """The room as one empty part; and the list, and its rows, in that room's metres."""
    settings, drawn = recipe.stand, None
    if settings.boundary_file:
        drawn = polygons_in(Path(settings.boundary_file))
    ground = None
    if recipe.site.terrain_file and not given.terrain:
        raster = read_raster(Path(recipe.site.terrain_file))
        ground = shapely.Polygon(raster.corners), raster.crs
    frame = _frame(recipe, trees, [*filter(None, (drawn, ground))], given)
    if trees and trees.crs:
        trees, settings = _on_the_map(trees, settings, frame)
    rows = inventory.rows_of(trees, recipe, catalogue, reporter) if trees else None
    extent = (
        frame.take_shape(ground[0].segmentize(ground[0].length / 64), ground[1]) if ground else None
    )
    if drawn:
        own = frame.take_shape(*drawn)
    elif extent and settings.shape == "terrain":
        own = extent
    else:
        own = _own_area(trees, rows, recipe, extent, reporter)
    if extent and settings.shape == "terrain":
        settings = replace(settings, shape="rectangle")
    boundary = outline.stated(settings, own)
    origin = outline.origin_of(boundary, given.origin)
    room = _room(boundary, settings, given, origin, reporter)
    return Source(room.boundary, origin, frame, [Part(room, recipe.pattern)]), trees, rows


def _frame(
    recipe: Recipe, trees: TreeList | None, others: list[tuple[Any, str]], given: Given
) -> Frame:
    """The trees', or else the boundary's or the terrain's. The scene's is used if it suits."""
    if trees and trees.crs:
        xy = _points(trees)
        frame = Frame.of(trees.crs, np.nanmedian(xy, axis=0), given.crs, trees.working_crs)
        return replace(frame, source=trees.source_crs or frame.source)
    stated = crs_name(recipe.reading.crs)
    for shape, crs in others:
        if crs := crs or stated:
            return Frame.of(crs, np.array(shape.centroid.coords[0]), given.crs)
    return Frame(stated, stated) if recipe.stand.window or recipe.stand.outline else Frame()


def _points(trees: TreeList) -> Floats:
    if trees.shapes is not None:
        return shapely.get_coordinates(trees.shapes)
    return np.column_stack([trees.columns["x"], trees.columns["y"]])


def _on_the_map(
    trees: TreeList, settings: StandSettings, frame: Frame
) -> tuple[TreeList, StandSettings]:
    """In the frame's metres. A window or an outline may be in the file's coordinates too."""
    if trees.crs == frame.crs:
        return trees, settings
    if settings.outline or settings.window:
        area = outline.stated(settings, None, 0.0)
        if area.shape.intersects(shapely.multipoints(_points(trees)).envelope):
            corners = frame.take(shapely.get_coordinates(area.shape), trees.crs)
            settings = replace(settings, outline=tuple(map(tuple, corners.tolist())))
    if trees.shapes is not None:
        return replace(trees, shapes=frame.take_shape(trees.shapes, trees.crs)), settings
    x, y = frame.take(_points(trees), trees.crs).T
    boundary = trees.boundary and frame.take_shape(trees.boundary, trees.crs)
    return replace(trees, columns=trees.columns | {"x": x, "y": y}, boundary=boundary), settings


def _own_area(
    trees: TreeList | None, rows: Stand | None, recipe: Recipe, ground: Any, reporter: Reporter
) -> Any:
    """What the file shows or needs, or else width and depth in the middle of the ground."""
    settings, usual = recipe.stand, StandSettings()
    size = np.array([settings.width_m, settings.depth_m])
    if trees and rows:
        if trees.shapes is not None:
            return shapely.union_all(trees.shapes)
        if (mapped := ~np.isnan(rows.x)).any():
            return outline.of_map(rows.xy[mapped], trees.boundary, None if mapped.all() else size)
        framed = settings.window or settings.outline or settings.outline_object
        needed_m2 = schedule.needed_m2(rows, trees.amounts, recipe)
        if needed_m2 and not framed and tuple(size) == (usual.width_m, usual.depth_m):
            size = np.full(2, max(np.sqrt(needed_m2), 3.0))
            if "spacing" not in trees.amounts:
                reporter.warn(
                    f"{Path(settings.file).name} has neither positions nor a plot size, so its "
                    f"trees get {size.prod():,.0f} m2, as a closed stand. Give the real area "
                    "in 'reading.plot_area_m2' or with --window."
                )
    low = np.round(np.array(ground.centroid.coords[0]) - size / 2) if ground else np.zeros(2)
    return shapely.box(*low, *(low + size))


def _parts(
    trees: TreeList,
    rows: Stand,
    room: Room,
    recipe: Recipe,
    catalogue: Catalogue,
    reporter: Reporter,
) -> Iterator[Part]:
    rows, rng = replace(rows, boundary=room.boundary), stream(recipe.seed, "expansion")
    mapped, path = ~np.isnan(rows.x), Path(recipe.stand.file)
    if mapped.any():
        if room.density:
            reporter.warn(f"{path.name}: the trees are mapped, so the painted density is not used.")
        yield Part(room, recipe.pattern, inventory.cropped(rows.take(mapped), path, reporter), True)
    if mapped.all():
        return
    if trees.shapes is None and trees.amounts.keys() - {"count"} == {"per_area"}:
        per_ha = np.nan_to_num(trees.amounts["per_area"][~mapped])
        yield Part(
            room, recipe.pattern, stocking.expand(rows.take(~mapped), per_ha, room.area_m2, rng)
        )
        return
    made = 0
    for members, own in _compartments(trees, room, reporter):
        amounts = {role: values[members] for role, values in trees.amounts.items()}
        if trees.shapes is None and not amounts.keys() - {"count"}:
            amounts["count"] = np.nan_to_num(amounts.get("count", np.ones(len(members))), nan=1)
        listed, row = schedule.trees_of(rows.take(members), amounts, own.area_m2, recipe)
        if len(listed):
            stocking.check_count(made := made + len(listed))
            if trees.shapes is not None:
                listed = schedule.round_their_means(listed, row, recipe, catalogue, rng)
            yield Part(
                own, schedule.pattern_of(amounts, recipe), replace(listed, boundary=own.boundary)
            )


def _compartments(trees: TreeList, room: Room, reporter: Reporter) -> Iterator[tuple[Any, Room]]:
    """The rows of each polygon, and its room. Where polygons overlap, the first has the ground."""
    if trees.shapes is None:
        yield np.arange(len(trees.columns["species"])), room
        return
    members: dict[bytes, list[int]] = {}
    for row, key in enumerate(shapely.to_wkb(trees.shapes)):
        members.setdefault(key, []).append(row)
    shapes = trees.shapes[[rows[0] for rows in members.values()]]
    index, shared_m2 = shapely.STRtree(shapes), 0.0
    for at, (rows, shape) in enumerate(zip(members.values(), shapes, strict=True)):
        near = index.query(shape)
        free = shape.difference(shapely.union_all(shapes[near[near < at]]))
        shared_m2 += shape.area - free.area
        own = polygons_of(free.intersection(room.boundary.shape))
        if own.area > 1e-3:
            yield np.array(rows), Room(Boundary(own), room.density)
    if shared_m2 > 1:
        reporter.warn(f"Polygons overlap on {shared_m2:,.0f} m2, which the first of them keeps.")


def _room(
    stated: Boundary, settings: StandSettings, given: Given, origin: Floats, reporter: Reporter
) -> Room:
    boundary = outline.finished(stated, settings, given, origin, reporter)
    layers = []
    if settings.density_map:
        # An exclusion along one side must not move the image.
        whole = outline.finished(
            stated, replace(settings, exclusions=()), given, origin, Reporter()
        )
        layers.append(density.from_image(Path(settings.density_map), whole))
    terrain, weights = given.terrain, given.weights
    if terrain and weights is not None:
        layers.append(lambda xy: terrain.interpolate(xy - origin, weights))
    if not layers:
        return Room(boundary)
    return Room(boundary, lambda xy: np.prod([layer(xy) for layer in layers], axis=0))
