"""The user's own trees, measured as a render shows them and brought to a height and width of 1.

The stand instances their objects. Sight lines and exports take the same faces as one mesh.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Flags, Floats, Ints, norm
from ...core.errors import ForestStandError
from ...core.geometry.mesh import Mesh, join
from ...core.recipe.tree_schema import CustomTree
from ..nodes import own_trees
from ..nodes.graph import with_nodes
from ..storage import meshes, owned
from .own_assets import Part, copies_children, variants_of

MAX_TRIANGLES = 20_000_000
# Beyond this many vertices in all its copies, a piece is measured by its outermost ones.
_MEASURED_WHOLE = 1_000_000
_DIRECTIONS = np.array(list(product((-1, 0, 1), repeat=3)), dtype=np.float32)


@dataclass(frozen=True, eq=False)
class _Piece:
    """One mesh of a tree, and the matrix of each of its copies."""

    shape: Mesh
    """Each triangle's `surface` is its place in `materials`."""
    materials: list[Any]
    smooth: Flags
    matrices: Floats

    def outermost(self) -> Floats:
        points = self.shape.vertices[np.unique(self.shape.triangles)]
        if len(points) * len(self.matrices) > _MEASURED_WHOLE and len(self.matrices) > 1:
            points = points[np.unique((_DIRECTIONS @ points.T).argmax(axis=1))]
        return self._placed(points).reshape(-1, 3)

    def copies(self, slots: Ints) -> Mesh:
        """All its copies, with the materials in these `slots`."""
        shape, count = self.shape, len(self.matrices)
        corners = shape.triangles + len(shape.vertices) * np.arange(count)[:, None, None]
        uv = np.tile(np.asarray(shape.uv), (count, 1, 1, 1))
        mirrored = np.linalg.det(self.matrices) < 0
        corners[mirrored], uv[mirrored] = corners[mirrored, :, ::-1], uv[mirrored, :, ::-1]
        whole = Mesh.of(self._placed(shape.vertices), corners, 0, uv=uv)
        return replace(whole, surface=np.tile(slots[shape.surface], count))

    def _placed(self, points: Floats) -> Floats:
        return points @ self.matrices[:, :3, :3].swapaxes(1, 2) + self.matrices[:, None, :3, 3]


@dataclass(frozen=True, eq=False)
class OwnTree:
    """One of the user's trees, with its foot at the origin, and 1 high and wide."""

    name: str
    parts: list[tuple[Any, Floats, Floats]]
    """The user's objects, each with its matrix in the tree and in the world."""
    pieces: list[_Piece]

    @cached_property
    def group(self) -> Any:
        """The node group that shows it."""
        worlds = {obj: world for obj, _, world in self.parts}
        shown = {obj: _never_hidden(obj, world) for obj, world in worlds.items()}
        return own_trees.assembled(self.name, [(shown[obj], at) for obj, at, _ in self.parts])

    @cached_property
    def materials(self) -> list[Any]:
        """The user's materials, in the order of the `surface` of its mesh."""
        return list(dict.fromkeys(each for piece in self.pieces for each in piece.materials))

    @property
    def copies(self) -> int:
        """The number of its meshes and of their instances."""
        return sum(len(piece.matrices) for piece in self.pieces)

    def mesh(self) -> Mesh:
        """All its triangles."""
        count = sum(len(piece.shape.triangles) * len(piece.matrices) for piece in self.pieces)
        if count > MAX_TRIANGLES:
            raise ForestStandError(
                f"'{self.name}' has {count:,} triangles with all its instances, and at most "
                f"{MAX_TRIANGLES:,} can be exported or measured. Use a simpler tree."
            )
        slots = (np.array([self.materials.index(m) for m in p.materials]) for p in self.pieces)
        return join([piece.copies(own) for piece, own in zip(self.pieces, slots, strict=True)])

    def solid(self) -> Any:
        """All its triangles as one Blender mesh, with their materials and UVs."""
        mesh = meshes.surface(self.name, self.mesh(), self.materials)
        smooth = [np.tile(piece.smooth, len(piece.matrices)) for piece in self.pieces]
        meshes.write(mesh, "sharp_face", ~np.concatenate(smooth), "FACE")
        return mesh


def trees_of(row: CustomTree) -> list[OwnTree]:
    """Return the tree that a row names, or each of its variants."""
    return [_measured(holder, parts) for holder, parts in variants_of(row)]


def _measured(holder: Any, parts: list[Part]) -> OwnTree:
    is_object = isinstance(holder, bpy.types.Object)
    objects = list(dict.fromkeys([*[holder] * is_object, *(obj for part in parts for obj in part)]))
    with _Studio() as studio:
        rendered = {obj: studio.as_rendered(obj) for obj in objects}
        # Blender knows where a disabled or a linked object stands only once something shows it.
        with studio.showing([(obj, np.eye(4)) for obj in rendered.values()]) as graph:
            world = {o: np.array(rendered[o].evaluated_get(graph).matrix_world) for o in objects}
        placed = [(part[-1], _matrix(part, world)) for part in parts]
        with studio.showing([(rendered[obj], matrix) for obj, matrix in placed]) as graph:
            pieces = _pieces(graph, studio.stage)
    if not pieces:
        raise ForestStandError(
            f"'trees.custom' names '{holder.name}', which has no faces. Choose a tree."
        )
    origins = [world[holder][:3, 3]] if is_object else [np.array(holder.instance_offset)]
    origins += [] if is_object else [matrix[:3, 3] for _, matrix in placed]
    to_unit = _to_unit(holder.name, np.vstack([p.outermost() for p in pieces]), np.array(origins))
    return OwnTree(
        holder.name,
        [(obj, to_unit @ matrix, world[obj]) for obj, matrix in placed],
        [replace(piece, matrices=to_unit @ piece.matrices) for piece in pieces],
    )


def _never_hidden(obj: Any, world: Floats) -> Any:
    """Blender drops the instances of a disabled object, so one that may have any gets a twin.

    The twin is in no scene, and shares the object's mesh, materials, nodes and particle settings.
    """
    if not obj.modifiers or copies_children(obj):
        return obj
    twin = owned.adopt(obj.copy(), f"{obj.name[:48]} in stand")
    twin.hide_render = twin.hide_viewport = twin.use_fake_user = False
    twin.parent, twin.matrix_basis = None, Matrix(world.tolist())
    return twin


def _matrix(part: Part, world: dict[Any, Floats]) -> Floats:
    matrix = world[part[-1]]
    for empty in reversed(part[:-1]):
        offset = Matrix.Translation(-empty.instance_collection.instance_offset)
        matrix = world[empty] @ np.array(offset) @ matrix
    return matrix


def _to_unit(name: str, points: Floats, origins: Floats) -> Floats:
    """The foot is the origin nearest the bottom; or the bottom, for an origin off the tree."""
    low, high = points.min(axis=0), points.max(axis=0)
    span = high - low
    if min(span[2], span[:2].mean()) <= 1e-5 * span.max():
        raise ForestStandError(f"'trees.custom' names '{name}', which is flat. Stand it upright.")
    bottom = np.append(points[points[:, 2] <= low[2] + 0.02 * span[2], :2].mean(axis=0), low[2])
    foot = origins[norm(origins - bottom).argmin()]
    beside = norm(foot[:2] - foot[:2].clip(low[:2], high[:2])) > 0.05 * span[:2].mean()
    if beside or foot[2] > low[2] + 0.9 * span[2]:
        foot = bottom
    matrix = np.diag([1 / span[:2].mean(), 1 / span[:2].mean(), 1 / (high[2] - foot[2]), 1])
    matrix[:3, 3] = -matrix[:3, :3] @ foot
    return matrix


def _pieces(graph: Any, stage: Any) -> list[_Piece]:
    found: dict[tuple[int, Any], tuple[_Piece, list[Any]]] = {}
    for instance in graph.object_instances:
        obj = instance.object
        is_shown = instance.is_instance and instance.show_self and instance.parent.original == stage
        if is_shown and obj.type == "MESH" and len(obj.data.polygons):
            if (key := (obj.data.as_pointer(), obj.original)) not in found:
                found[key] = _read(obj), []
            found[key][1].append(instance.matrix_world.copy())
    return [replace(piece, matrices=np.array(matrices)) for piece, matrices in found.values()]


def _read(obj: Any) -> _Piece:
    mesh = obj.data

    def column(items: Any, name: str, kind: Any, *shape: int) -> Any:
        values = np.empty((len(items), *shape), kind)
        items.foreach_get(name, values.ravel())
        return values

    (vertices, triangles), faces = meshes.triangles(mesh, np.eye(4)), mesh.loop_triangles
    uv = np.zeros((len(triangles), 3, 2), np.float32)
    if layer := max(mesh.uv_layers, key=lambda each: each.active_render, default=None):
        uv = column(layer.uv, "vector", np.float32, 2)[column(faces, "loops", np.int32, 3)]
    materials = [slot.material and slot.material.original for slot in obj.material_slots] or [None]
    slots = column(faces, "material_index", np.int32).clip(0, len(materials) - 1)
    shape = replace(Mesh.of(vertices, triangles, 0, uv=uv), surface=slots)
    return _Piece(shape, materials, column(faces, "use_smooth", bool), np.eye(4)[None])


class _Studio:
    """A scene of its own, so that no stand is evaluated with the tree. It leaves nothing behind."""

    def __enter__(self) -> "_Studio":
        self._scene, point = (
            bpy.data.scenes.new("Own tree"),
            meshes.points("Tree", np.zeros((1, 3))),
        )
        self._scene.frame_current = bpy.context.scene.frame_current
        self.stage = owned.new_object("Tree", point)
        self._scene.collection.objects.link(self.stage)
        self._made = [self._scene, self.stage, point]
        return self

    def __exit__(self, *_: object) -> None:
        bpy.data.batch_remove(self._made)

    @contextmanager
    def showing(self, parts: list[tuple[Any, Floats]]) -> Iterator[Any]:
        """Yield the dependency graph, while the stage shows these objects."""
        self._made.append(own_trees.assembled("Tree", parts))
        with_nodes(self.stage, self._made[-1])
        self._scene.view_layers[0].update()
        yield self._scene.view_layers[0].depsgraph
        self.stage.modifiers.clear()

    def as_rendered(self, obj: Any) -> Any:
        """Return the object, or a copy whose viewport shows what a render does of the object."""
        if copies_children(obj):
            for member in (m for m in (obj, *obj.children) if m.name not in self._scene.objects):
                self._scene.collection.objects.link(member)
            return obj
        if not obj.modifiers:
            return obj
        self._made.append(copy := obj.copy())
        copy.hide_viewport = False
        copy.show_instancer_for_viewport = obj.show_instancer_for_render
        for modifier in copy.modifiers:
            modifier.show_viewport = modifier.show_render
            if hasattr(modifier, "render_levels"):
                modifier.levels = modifier.render_levels
        for system in copy.particle_systems:
            self._made.append(settings := system.settings.copy())
            settings.display_method, settings.display_percentage = "RENDER", 100
            settings.child_percent = settings.rendered_child_count
            system.settings = settings
        return copy
