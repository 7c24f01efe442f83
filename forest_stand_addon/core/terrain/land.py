"""The made ground: fine under the stand, and ever coarser out to the horizon."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Floats, heading, norm, smoothstep, stream
from ..geometry.boundary import Boundary, within
from ..geometry.memo import remembered
from ..geometry.mesh import Mesh, grid_triangles
from ..geometry.mesh_terrain import MeshTerrain
from ..geometry.nearest_neighbours import index_of
from ..geometry.noise import exact_field, field
from ..recipe.schema import Recipe
from ..recipe.site_schema import SiteSettings
from ..stand.table import Stand
from .elevation import elevations_m, filled, lattice_of
from .fine_ground import FineGround, cells_at, fine_ground, on_triangles

HORIZON_M = 9000.0
APRON_M = 12.0
_CELLS = 200
_GROWTH = 1.055
# Finer detail hides nothing, and Blender's 32 bits would blur it on a large site.
_FINEST_M = 0.1
_HILLS_M, _VALLEY_SIDE_M = 230.0, 260.0


@dataclass(frozen=True, eq=False)
class Land:
    """Heights on a grid in local metres, and the user's terrain, which comes first."""

    xs: Floats
    ys: Floats
    z: Floats
    terrain: MeshTerrain | None
    fine: FineGround | None = None

    @property
    def xy(self) -> Floats:
        """The position of every point of the grid."""
        return np.stack(np.meshgrid(self.xs, self.ys), axis=-1).reshape(-1, 2)

    @property
    def vertices(self) -> Floats:
        """Those of `mesh`: the points of the grid, and then those of the fine ground."""
        grid = np.column_stack([self.xy, self.z.ravel()])
        return np.vstack([grid, self.fine.vertices]) if self.fine else grid

    def height(self, xy: Floats) -> Floats:
        """Exactly on the triangles of `mesh`."""
        z = on_triangles((self.xs, self.ys), lambda row, column: self.z[row, column], xy)
        if self.fine:
            on = self.fine.divided[cells_at((self.xs, self.ys), xy)]
            z[on] = self.fine.height(xy[on])
        if self.terrain:
            on = within(self.terrain.footprint, xy)
            z[on] = self.terrain.height(xy[on])
        return z

    def tilt(self, xy: Floats, turn: Floats, reach_m: float = 0.5) -> Floats:
        """XYZ Euler angles that lay a patch, turned about the vertical, on the ground."""
        east, north = heading(turn)[:, :2] * reach_m, heading(turn + np.pi / 2)[:, :2] * reach_m
        rise = [(self.height(xy + step) - self.height(xy - step)) / 2 for step in (east, north)]
        pitch = np.arctan2(rise[0], reach_m)
        return np.column_stack([np.arctan2(rise[1] * np.cos(pitch), reach_m), -pitch, turn])

    def mesh(self) -> Mesh:
        """The grid with its fine ground, less the cells that lie under the user's terrain."""
        triangles = grid_triangles(len(self.ys), len(self.xs))
        if self.terrain:
            triangles = triangles[~within(self.terrain.footprint, self.xy)[triangles].all(axis=1)]
        if self.fine:
            divided = self.fine.divided[np.divmod(triangles.min(axis=1), len(self.xs))]
            triangles = np.vstack([triangles[~divided], self.fine.triangles + self.z.size])
        return Mesh.of(self.vertices, triangles, 0)


def make_land(stand: Stand, recipe: Recipe, terrain: MeshTerrain | None, reach_m: float) -> Land:
    """The recipe's terrain file; or its relief, bent to the feet of trees that were levelled.

    It ends `reach_m` beyond the stand or the terrain.
    """
    boundary = stand.local_boundary
    core = Boundary(terrain.footprint) if terrain else boundary
    cells = _CELLS * (2 if recipe.site.terrain_file and not terrain else 1)
    stable = recipe.stand.stable and not terrain
    sides = zip(core.low, core.size_m, strict=True)
    xs, ys = (_lines(*side, reach_m, cells, stable) for side in sides)
    xy = np.stack(np.meshgrid(xs, ys), axis=-1)
    z = _relief(tuple(xs), tuple(ys), recipe.site, recipe.seed, core.shape).copy()
    land = Land(xs, ys, z, None)
    feet = stand.local
    if terrain:
        outside = beyond_m(xy, core)
        # Far from the terrain its rim is averaged, or each rim vertex would run out as a ridge.
        level = np.median(terrain.vertices[:, 2])
        rim = terrain.height(xy.reshape(-1, 2)).reshape(z.shape) - 0.05
        blend = smoothstep(0, max(60.0, core.size_m.max() / 2), outside)
        z = rim + blend * (level + z - rim)
    elif recipe.site.terrain_file:
        known = elevations_m(xy.reshape(-1, 2) + stand.origin[:2], stand.frame.crs, recipe.site)
        known = known.reshape(z.shape) - stand.origin[2]
        # The stand's own gaps are filled alone, so that its ground does not depend on the reach.
        inside = beyond_m(xy, core) < 1e-6
        own = np.ix_(inside.any(axis=1), inside.any(axis=0))
        known[own] = filled(known[own], xy[own], z[own], np.inf)
        z = filled(known, xy, z, float(core.size_m.max()))
    elif stand.surveyed:
        z = z + _through(feet[:, :2], feet[:, 2] - land.height(feet[:, :2]), xy, core)
    elif stable:
        # The slope passes through the scene's zero, and not through the middle of the outline.
        downhill = heading(np.radians(90 - recipe.site.aspect_deg))[:2]
        z -= np.tan(np.radians(recipe.site.slope_deg)) * (core.centre @ downhill)
    return Land(xs, ys, z, terrain)


def with_fine_ground(
    land: Land, stand: Stand, site: SiteSettings, viewpoints: Floats, footprint: shapely.Geometry
) -> Land:
    """The land with all of the terrain file's detail round the viewpoints and a footprint.

    The viewpoints are on the map, and the footprint is in the stand's metres.
    """
    if land.terrain or not site.terrain_file:
        return land
    origin, crs = np.array(stand.origin), stand.frame.crs
    anchor, step_m = lattice_of(crs, site)
    fine = fine_ground(
        (land.xs, land.ys),
        land.height,
        lambda xy: elevations_m(xy + origin[:2], crs, site) - origin[2],
        (anchor - origin[:2], step_m.clip(_FINEST_M)),
        viewpoints.reshape(-1, 2) - origin[:2],
        shapely.get_coordinates(shapely.segmentize(footprint, 2.0)),
    )
    return replace(land, fine=fine)


def beyond_m(xy: Floats, boundary: Boundary) -> Floats:
    """Distance outside the boundary's box."""
    return norm(np.maximum(np.abs(xy - boundary.centre) - boundary.size_m / 2, 0))


def _lines(low: float, size: float, reach_m: float, cells: int, stable: bool) -> Floats:
    count = int(np.clip(size / 0.5, 8, cells))
    if stable:
        # Its lines stay where they are when the outline changes, until it has doubled in size.
        cell_m = 0.5 * 2 ** max(np.ceil(np.log2(size / (0.75 * cells))), 0)
        first, last = np.floor(low / cell_m), np.ceil((low + size) / cell_m)
        low, size, count = first * cell_m, (last - first) * cell_m, int(last - first)
    steps = size / count * _GROWTH ** np.arange(200)
    out = np.cumsum(np.minimum(steps, max(130.0, size / count)))
    out = out[: np.searchsorted(out, reach_m) + 1]
    return np.concatenate(
        [low - out[::-1], np.linspace(low, low + size, count + 1), low + size + out]
    )


# A new season or view finds the last relief here.
@lru_cache(maxsize=3)
def _relief(
    xs: tuple[float, ...],
    ys: tuple[float, ...],
    site: SiteSettings,
    seed: int,
    outline: shapely.Geometry,
) -> Floats:
    xy, boundary = np.stack(np.meshgrid(xs, ys), axis=-1), Boundary(outline)
    away = beyond_m(xy, boundary)
    far, z = away > 40, np.zeros(away.shape)
    # The near ground gives the tree table its elevations, which must not change.
    for rows, noise in ((~far, exact_field), (far, field)):
        z[rows] = site.relief_m / 2 * noise(xy[rows], site.relief_width_m, seed, "relief", 4)
    # Further out, the grid is too coarse for hummocks, and would show them as creases.
    hummock_m = min(site.relief_m / 3, 0.14) * smoothstep(2 * APRON_M, APRON_M, away[~far])
    z[~far] += hummock_m * exact_field(xy[~far], 4.5, seed, "hummocks", 2)
    downhill = (xy - boundary.centre) @ heading(np.radians(90 - site.aspect_deg))[:2]
    # The slope runs true across the stand, and levels off beyond it into a valley and a ridge.
    even, reach = norm(boundary.size_m) / 2 + APRON_M, 150 + 0.3 * norm(boundary.size_m)
    held = np.clip(downhill, -even, even)
    z -= np.tan(np.radians(site.slope_deg)) * (held + reach * np.tanh((downhill - held) / reach))
    xy, away = xy[far], away[far]
    z[far] += smoothstep(40, 500, away) * 9 * exact_field(xy, 700, seed, "swells")
    hills = np.maximum(exact_field(xy, 3800, seed, "hills", 4) + 0.55, -0.1)
    # Streams have cut their flanks into spurs, or they would be domes.
    spurs = np.abs(field(xy, 1700, seed, "spurs", 3)).clip(max=1)
    hills = hills / (1 + 0.4 * hills) * (0.82 + 0.3 * spurs)
    z[far] += smoothstep(400, 6000, away) * (_HILLS_M + site.relief_m) * hills
    return z


def _through(known: Floats, values: Floats, xy: Floats, boundary: Boundary) -> Floats:
    """A surface through scattered values: their plane, and what is left by inverse distance."""
    held = np.clip(xy, boundary.low - APRON_M, boundary.low + boundary.size_m + APRON_M)
    design = np.column_stack([known - boundary.centre, np.ones(len(known))])
    plane = np.linalg.lstsq(design, values, rcond=1e-3)[0]
    distance, nearest = cKDTree(known).query(held, np.arange(1, min(8, len(known)) + 1))
    weight = 1 / (distance**2 + 0.05) ** 1.5
    rest = ((values - design @ plane)[nearest] * weight).sum(axis=-1) / weight.sum(axis=-1)
    fade = smoothstep(60, 0, beyond_m(xy, boundary))
    surface: Floats = (held - boundary.centre) @ plane[:2] + plane[2] + rest * fade
    return surface


def with_scenic_relief(land: Land, stand: Stand, recipe: Recipe, grows: bool = False) -> Land:
    """Made ground that rolls round the stand and is hummocky in it. No tree's foot moves.

    In a stand that `grows`, a tree may come to stand anywhere, so none of its ground moves.
    """
    site = recipe.site
    if land.terrain or site.terrain_file or not site.ground:
        return land
    stems, boundary = stand.local[:, :2], stand.local_boundary
    room = _room_m(land, stems[~boundary.contains(stems)] if grows else stems)
    if grows:
        near = beyond_m(land.xy, boundary) < 9
        outside_m = shapely.distance(boundary.shape, shapely.points(land.xy[near]))
        room[near] = np.minimum(room[near], outside_m)
    rough, rolling, cell_m = _scenic(land, boundary, recipe.seed, site.wildness)
    rough = rough * (grows or len(stand) >= 20)
    rough *= 1 if recipe.surroundings == "forest" else smoothstep(9, 5, room)
    change = (rough + rolling) * smoothstep(0, 2.2, room - 1.5 * cell_m.clip(max=4))
    return replace(land, z=land.z + min(site.relief_m / 0.6, 1) * change.reshape(land.z.shape))


def _room_m(land: Land, stems: Floats) -> Floats:
    """Each grid point's distance from the nearest stem, up to 9 m."""
    xy, room = land.xy, np.full(land.z.size, 9.0)
    near = beyond_m(xy, Boundary.around(stems)) < 9 if len(stems) else room < 0
    room[near] = index_of(stems).query(xy[near], distance_upper_bound=9.0)[0].clip(0, 9)
    return room


@remembered(1)
def _scenic(land: Land, boundary: Boundary, seed: int, wildness: float) -> tuple[Floats, ...]:
    """At each grid point: the hummocks, the roll of the country, and the size of the cell."""
    xy, cell_m = land.xy, np.maximum.outer(np.gradient(land.ys), np.gradient(land.xs)).ravel()
    rough = 0.11 * field(xy, 2.6, seed, "pits", 2) + 0.3 * field(xy, 9, seed, "mounds", 2) - 0.12
    rough += 0.4 * (smoothstep(-0.12, 0.12, field(xy, 30, seed, "banks", 1)) - 0.5)
    rough *= smoothstep(2.5, 1.0, cell_m) * (0.3 + wildness)
    rough *= ~within(boundary.excluded.buffer(1.0), xy)
    return rough, _countryside(xy, boundary, seed), cell_m


def _countryside(xy: Floats, boundary: Boundary, seed: int) -> Floats:
    """A valley's side, with folds in it, and hills across the valley."""
    rng, away = stream(seed, "countryside"), beyond_m(xy, boundary)
    # Near the stand the folds are low, or they would hide its foot from the fields.
    z = smoothstep(0, 260, away) * 5.5 * field(xy, 260, seed, "folds", 2)
    # It rises to the south or the west, so that the usual camera looks out over the land.
    uphill = heading(np.radians(230 + rng.choice([-1, 1]) * rng.uniform(30, 80)))[:2]
    outside = xy - np.clip(xy, boundary.low, boundary.low + boundary.size_m)
    rise_m = _VALLEY_SIDE_M * np.tanh(outside @ uphill / _VALLEY_SIDE_M)
    z += rng.uniform(0.05, 0.11) * rise_m * smoothstep(0, 22, away)
    downs = field(xy, 2100, seed, "downs", 3) + 0.55
    hills: Floats = smoothstep(200, 1700, away) * rng.uniform(30, 85) * downs.clip(-0.2)
    return z + hills
