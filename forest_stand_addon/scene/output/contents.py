"""All that a scene's pictures depend on, found by following Blender's own list of properties.

A property counts unless it is named here, so a new one needs no code.
"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...core.steps import Steps
from .outside_files import Link, link_of

# What only changes the window, or repeats something else.
_NEVER = re.compile(
    r"rna_type|original|preview|library.*|override_library|asset_data|tag|is_runtime_data"
    r"|use_(fake|extra)_user|select(_.*)?|is_active|active(_index|_node|_material.*|_shape_key.*)?"
    r"|show_(?!render|instancer_for_render|only_shape_key|unborn).*|open_.*|.*_expanded|bl_.*"
    r"|(hide|hide_select|hide_viewport)|matrix_(world|local|basis)|dimensions|motion_path"
    r"|(active_)?point_caches|depsgraph|persistent_uid"
)
_NOT_OF = {
    "Scene": "frame_(current.*|float|subframe|start|end|step|preview.*)|use_preview_range|objects"
    "|tool_settings|cursor|transform_orientation_slots|keying_sets.*|.*audio.*|sync_mode"
    "|lock_frame.*|grease_pencil|annotation",
    "RenderSettings": "filepath|ffmpeg|bake|threads.*|use_(lock_interface|persistent_data"
    "|overwrite|placeholder|file_extension)",
    "ImageFormatSettings": "file_format|media_type|color_mode|compression|quality"
    "|linear_colorspace_settings",
    "CyclesRenderSettings": "device|tile_size|denoising_use_gpu|preview_.*|debug_.*",
    "ViewLayer": "objects|active_layer_collection",
    "Collection": "all_objects|color_tag",
    "Material": "texture_paint_.*|paint_.*",
    "Image": "pixels|packed_file|render_slots|resolution|file_format",
    "View3DShading": "wireframe_color_type",
    "NodesModifier": "node_warnings|panels",
    "NodesModifierProperties": "panels",
    "Sound": ".*",
    "Camera": "background_images",
    "NodeTree": "interface|view_center|grease_pencil|annotation",
    "Node": "location.*|width|height|label|color|use_custom_color|parent|internal_links"
    "|panel_states",
    "Mesh": "vertices|edges|loops|loop_tri.*|(vertex|polygon|corner)_normals|uv_layer_.*"
    "|vertex_colors|color_attributes|texspace_(location|size)",
    "MeshPolygon": "vertices|material_index|use_.*",
    "MeshUVLoopLayer": "data|uv|pin|.*_selection",
    "Curves": "points|position_data|normals",
    "PointCloud": "points",
    "Volume": "grids",
    "ParticleSystem": "child_particles",
}
_EDITING = (".select", ".hide", ".uv_select", ".vs.", ".es.", ".pn.", ".sculpt")
_PLACE = ("location", "rotation_euler", "scale")
_NUMBERS = {"FLOAT": np.float32, "INT": np.int32, "BOOLEAN": np.bool_}
_MANY = 50


class Contents:
    """A digest of each data block that a scene uses, and the files that those point to."""

    def __init__(self) -> None:
        self.blocks: list[Any] = []
        self.links: list[Link] = []
        self.scripted: set[str] = set()
        """The names of blocks with a driver that needs Python."""
        self._digests: list[bytes] = []
        self._seen: set[tuple[int, str]] = set()
        self._properties: dict[int, list[Any]] = {}

    def reading(self, *roots: Any) -> Steps[None]:
        """Yield the steps that read a scene, or other blocks, as they are at the current frame."""
        for root in roots:
            self._name(root)
        # The list grows as each block names others.
        for block in self.blocks:
            self._block, self._digest = block, hashlib.sha256()
            self._read(block, "")
            self._digests.append(self._digest.digest())
            yield None

    def fingerprint(self) -> str:
        """Return a hash of the blocks and of their files' contents, wherever those are stored."""
        digests = self._digests + [link.digest() for link in self.links]
        return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:20]

    def _is_new(self, struct: Any) -> bool:
        key = struct.as_pointer(), struct.bl_rna.identifier
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def _name(self, block: Any) -> str:
        if self._is_new(block):
            self.blocks.append(block)
        return f"{block.id_type} {block.name}"

    def _add(self, *values: Any) -> None:
        self._digest.update(repr([self._plain(value) for value in values]).encode())

    def _plain(self, value: Any) -> Any:
        if value is None or isinstance(value, str | int | float | bytes):
            return value
        if isinstance(value, bpy.types.ID):
            return self._name(value)
        if isinstance(value, set):
            return sorted(value)
        if isinstance(value, bpy.types.bpy_struct):
            return value.bl_rna.identifier
        if hasattr(value, "items"):
            return sorted((key, repr(self._plain(part))) for key, part in value.items())
        return [self._plain(part) for part in value]

    def _read(self, struct: Any, path: str) -> None:
        """`path` leads from the block to the struct, and is empty or ends with a dot."""
        self._add(struct.bl_rna.identifier)
        for declared in self._properties_of(struct):
            key = declared.identifier
            value = getattr(struct, key, None)
            if key == "data" and getattr(struct, "type", "") == "EMPTY":
                # A reference image shows only in the viewport.
                continue
            if declared.type == "COLLECTION":
                self._read_all(value or (), path + key)
            elif declared.type == "POINTER":
                self._follow(value, path + key)
            elif declared.type == "STRING" and declared.subtype in ("FILE_PATH", "DIR_PATH"):
                if link := link_of(self._block, struct, path, key):
                    self.links.append(link)
            elif isinstance(struct, bpy.types.Object) and key in _PLACE:
                # Setting a matrix again moves these in their last digit.
                self._add([round(number, 5) + 0.0 for number in getattr(struct, key)])
            else:
                self._add(value)
        self._add(*self._beyond_properties(struct))

    def _follow(self, struct: Any, path: str) -> None:
        if struct is None or (isinstance(struct, bpy.types.ID) and not struct.is_embedded_data):
            self._add(struct)
        elif isinstance(struct, bpy.types.NodeLink):
            ends = struct.from_node.name, struct.from_socket.identifier
            self._add(*ends, struct.to_node.name, struct.to_socket.identifier, struct.is_muted)
        elif isinstance(struct, bpy.types.NodeSocket) and struct.type != "STRING":
            self._add(getattr(struct, "default_value", None))
        elif isinstance(struct, bpy.types.Attribute) and struct.name.startswith(_EDITING):
            return
        elif self._is_new(struct):
            self._read(struct, f"{path}.")
        else:
            self._add(getattr(struct, "name", ""))

    def _read_all(self, items: Any, path: str) -> None:
        if len(items) > _MANY and not isinstance(items[0], bpy.types.ID):
            columns = self._properties_of(items[0])
            # Items of several types, or with lists of several lengths, are read one by one.
            with suppress(KeyError, AttributeError, RuntimeError, TypeError):
                for column, kind in [(each, _NUMBERS[each.type]) for each in columns]:
                    numbers = np.empty(len(items) * max(column.array_length, 1), kind)
                    items.foreach_get(column.identifier, numbers)
                    self._digest.update(numbers.data)
                return
        for at, item in enumerate(items):
            self._follow(item, f"{path}[{at}]")

    def _properties_of(self, struct: Any) -> list[Any]:
        kind = struct.bl_rna
        # The inputs of two node modifiers are types with one name, so the name will not do.
        if kind.as_pointer() not in self._properties:
            family: list[str] = []
            base = kind
            while base:
                family, base = [*family, base.identifier], base.base
            ignored = "|".join(_NOT_OF.get(name, "") for name in family)
            # What add-ons declare on Blender's own types reaches no render, except for Cycles.
            is_declared = "PropertyGroup" in family or "NodesModifierProperties" in family
            self._properties[kind.as_pointer()] = [
                each
                for each in kind.properties
                if (each.type in ("POINTER", "COLLECTION") or not each.is_readonly)
                and not getattr(each, "is_deprecated", False)
                and (is_declared or not each.is_runtime or each.identifier == "cycles")
                and not (
                    _NEVER.fullmatch(each.identifier) or re.fullmatch(ignored, each.identifier)
                )
            ]
        return self._properties[kind.as_pointer()]

    def _beyond_properties(self, struct: Any) -> Iterator[Any]:
        types = bpy.types
        if isinstance(struct, types.ID | types.NodesModifier | types.PoseBone | types.ViewLayer):
            yield from _custom_properties(struct)
        if isinstance(struct, types.PackedFile):
            yield hashlib.sha256(struct.data).digest()
        elif isinstance(struct, types.Image) and struct.is_dirty:
            pixels = np.empty(len(struct.pixels), np.float32)
            struct.pixels.foreach_get(pixels)
            yield hashlib.sha256(pixels.data).digest()
        elif isinstance(struct, types.Object) and struct.type == "MESH" and struct.vertex_groups:
            yield [[(g.group, g.weight) for g in vertex.groups] for vertex in struct.data.vertices]
        elif isinstance(struct, types.Driver):
            if struct.type == "SCRIPTED" and not struct.is_simple_expression:
                self.scripted.add(self._block.name)
        elif isinstance(struct, types.DriverTarget) and struct.id and struct.data_path:
            # A driver can read a property that otherwise changes no picture.
            try:
                yield struct.id.path_resolve(struct.data_path)
            except ValueError:
                return


def _custom_properties(struct: Any) -> Iterator[Any]:
    try:
        entries = sorted(struct.items(), key=lambda entry: entry[0])
    except TypeError:
        return
    for key, value in entries:
        # The add-on's notes, such as the recipe, say what was drawn and draw nothing.
        is_note = key.startswith("forest_stand") and not isinstance(value, int | float)
        if not is_note and key != "cycles" and key not in struct.bl_rna.properties:
            yield from (key, value)
