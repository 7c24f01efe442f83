"""Run by a second Blender, to pack a copy of the user's file. It imports nothing of the add-on."""

import json
import os
import sys
from typing import Any

import bpy

_TASKS = "forest_stand_packing"


def pack(blend: str, tasks: list[list[Any]]) -> None:
    """Make linked data local, carry out the tasks, and save the file again.

    A task is a block's type, name and library, one of its properties, and the path to give that.
    With no path, the block is packed.
    """
    bpy.ops.wm.open_mainfile(filepath=blend, load_ui=False, use_scripts=False)
    blocks = {(b.id_type, b.name, _library_of(b)): b for b in bpy.data.user_map()}
    for kind, name, library, *task in tasks:
        # A block may be renamed or copied as it becomes local, so it carries its tasks along.
        block = blocks[kind, name, library]
        block[_TASKS] = json.dumps([*json.loads(block.get(_TASKS, "[]")), task])
    if bpy.data.libraries:
        _make_local()
    for block in [block for block in bpy.data.user_map() if _TASKS in block]:
        for property_path, new_path in json.loads(block.pop(_TASKS)):
            inner, _, key = property_path.rpartition(".")
            if new_path:
                setattr(block.path_resolve(inner) if inner else block, key, new_path)
            else:
                block.pack()
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=blend, compress=True, relative_remap=False)


def _library_of(block: Any) -> str:
    return os.path.realpath(bpy.path.abspath(block.library.filepath)) if block.library else ""


def _make_local() -> None:
    """Blender also puts objects that are in no collection into the scene, where they would show."""
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection
    objects = bpy.context.scene.collection.objects
    count = len(objects)
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.make_local(type="ALL")
    for obj in objects[count:]:
        obj.use_fake_user = True
        objects.unlink(obj)


def main(blend: str, tasks: list[list[str]]) -> None:
    """Pack the file, and end the process."""
    try:
        pack(blend, tasks)
    except Exception as error:
        print(repr(error), file=sys.stderr, flush=True)
        os._exit(1)
    os._exit(0)
