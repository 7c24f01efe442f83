"""The denoiser takes distant foliage for noise and smears it, so part of the raw render is kept."""

from typing import Any

from . import compat
from .nodes import Graph

_MARK = "forest_stand_grain"


def keep_grain(scene: Any, share: float) -> None:
    """Mix `share` of the raw render back in. A compositor tree of the user's is left alone."""
    tree = compat.compositor_of(scene)
    if tree is not None and len(tree.nodes):
        for node in (node for node in tree.nodes if _MARK in node):
            node.inputs[0].default_value = share
        return
    scene.view_layers[0].cycles.denoising_store_passes = True
    scene.view_layers[0].update_render_passes()
    g = Graph(compat.new_compositor(scene))
    layers = g.node("CompositorNodeRLayers", scene=scene)
    raw = next(socket for socket in layers.outputs if socket.name == "Noisy Image")
    mix = compat.compositor_mix(g, share, layers, raw)
    mix[_MARK] = True
    g.finish(compat.COMPOSITOR_OUTPUT, mix)
