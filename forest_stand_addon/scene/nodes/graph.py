"""Node trees written as code. No node is looked up by name, since names are translated."""

from collections.abc import Callable, Sequence
from typing import Any

import bpy

from ..storage import owned
from ..storage.in_place import MODIFIER

# The number of each shared group. One from a file is not taken over, as it may be another
# release's.
_SHARED: dict[str, int] = {}


class Graph:
    """Adds nodes to a tree. Any input may be a value, a socket or a node."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree

    def node(self, kind: str, *inputs: Any, **named: Any) -> Any:
        """Add a node. Capitalised keywords are sockets (`_` for a space); others are properties."""
        node = self.tree.nodes.new(kind)
        for key, value in named.items():
            if key[0].islower() and getattr(node, key) != value:
                setattr(node, key, value)
        sockets = [socket for socket in node.inputs if socket.enabled]
        for socket, value in zip(sockets, inputs, strict=False):
            self.feed(socket, value)
        for key, value in named.items():
            if key[0].isupper():
                self.feed(next(s for s in sockets if s.name == key.replace("_", " ")), value)
        return node

    def feed(self, socket: Any, value: Any) -> None:
        """Link a node or socket to an input, or set its value. None leaves it as it is."""
        if isinstance(value, bpy.types.Node):
            value = output(value)
        if isinstance(value, bpy.types.NodeSocket):
            self.tree.links.new(value, socket)
        elif value is not None:
            socket.default_value = (*value[:3], 1.0) if socket.type == "RGBA" else value

    def shared(
        self,
        name: str,
        fill: Callable[..., Sequence[Any]],
        outputs: dict[str, str],
        **inputs: tuple[str, Any],
    ) -> Any:
        """Add the one group of this name, since every node that is added costs a whole update.

        `inputs` are socket types and values. If there is no such group yet, `fill` gets its graph
        and its input sockets, and returns what feeds its `outputs`.
        """
        number, kind = _SHARED.get(name), self.tree.bl_idname
        tree = next((t for t in bpy.data.node_groups if t.session_uid == number), None)
        if tree is None:
            tree = owned.new("node_groups", name, kind)
            for way, sockets in (
                ("INPUT", {label: socket for label, (socket, _) in inputs.items()}),
                ("OUTPUT", outputs),
            ):
                for label, socket in sockets.items():
                    tree.interface.new_socket(label, in_out=way, socket_type=f"NodeSocket{socket}")
            g = Graph(tree)
            g.finish("NodeGroupOutput", *fill(g, *g.node("NodeGroupInput").outputs[: len(inputs)]))
            _SHARED[name] = tree.session_uid
        values = (value for _, value in inputs.values())
        return self.node(kind.replace("Tree", "Group"), *values, node_tree=tree)

    def math(self, operation: str, *inputs: Any, clamp: bool = False) -> Any:
        """Add a Math node."""
        return self.node("ShaderNodeMath", *inputs, operation=operation, use_clamp=clamp)

    def vector(self, operation: str, *inputs: Any) -> Any:
        """Add a Vector Math node."""
        return self.node("ShaderNodeVectorMath", *inputs, operation=operation)

    def total(self, constant: Any, *terms: tuple[Any, Any]) -> Any:
        """Add nodes that sum `constant` and the product of each pair."""
        for value, weight in terms:
            constant = self.math("MULTIPLY_ADD", value, weight, constant)
        return constant

    def remap(self, value: Any, start: Any, end: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
        """Add a clamped Map Range node, which maps `start` to `low` and `end` to `high`."""
        return self.node("ShaderNodeMapRange", value, start, end, low, high)

    def mix(self, factor: Any, a: Any, b: Any, blend: str = "MIX") -> Any:
        """Add a Mix node for colours."""
        return self.node("ShaderNodeMix", factor, a, b, data_type="RGBA", blend_type=blend)

    def ramp(self, value: Any, stops: Sequence[tuple[float, Sequence[float]]]) -> Any:
        """Add a Color Ramp node with these (position, RGB) stops."""
        node = self.node("ShaderNodeValToRGB", value)
        elements = node.color_ramp.elements
        elements.remove(elements[1])
        elements[0].position = stops[0][0]
        for index, (position, colour) in enumerate(stops):
            (elements.new(position) if index else elements[0]).color = (*colour, 1.0)
        return node

    def noise(
        self,
        vector: Any,
        size: float,
        detail: float = 2.0,
        roughness: float = 0.55,
        kind: str = "3D",
    ) -> Any:
        """Add a Noise Texture whose values are round 0.5, with features about `size` across."""
        return self.node(
            "ShaderNodeTexNoise",
            vector,
            noise_dimensions=kind,
            Scale=1 / size,
            Detail=detail,
            Roughness=roughness,
        )

    def parts(self, vector: Any) -> list[Any]:
        """Return the x, y and z sockets of a vector."""
        return list(self.node("ShaderNodeSeparateXYZ", vector).outputs)

    def attribute(self, name: str, source: str = "GEOMETRY", vector: bool = False) -> Any:
        """Read an attribute in a shader. One that is absent reads as zero."""
        node = self.node("ShaderNodeAttribute", attribute_name=name, attribute_type=source)
        return node.outputs[1 if vector else 2]

    def field(self, name: str, kind: str = "FLOAT") -> Any:
        """Read a named attribute in geometry nodes."""
        return self.node("GeometryNodeInputNamedAttribute", name, data_type=kind)

    def store(self, geometry: Any, name: str, value: Any, kind: str = "FLOAT") -> Any:
        """Add a Store Named Attribute node."""
        return self.node(
            "GeometryNodeStoreNamedAttribute", geometry, Name=name, Value=value, data_type=kind
        )

    def members(self, collection: Any) -> Any:
        """Add a node that gives a collection's objects as instances, sorted by name."""
        return self.node(
            "GeometryNodeCollectionInfo", collection, Separate_Children=True, Reset_Children=True
        )

    def in_viewport(self, viewport: Any, render: Any) -> Any:
        """Switch between a viewport and a render geometry. Only the chosen one is computed."""
        choice = self.node("GeometryNodeIsViewport")
        return self.node("GeometryNodeSwitch", choice, render, viewport, input_type="GEOMETRY")

    def finish(self, kind: str, *results: Any, **named: Any) -> None:
        """Add the output node, and lay the tree out in columns so that it can be read."""
        last = self.node(kind, *results, **named)
        feeding: dict[Any, list[Any]] = {}
        for link in self.tree.links:
            feeding.setdefault(link.to_node, []).append(link.from_node)
        depth = {last: 0}
        for node in reversed(list(self.tree.nodes)):
            for source in feeding.get(node, ()):
                depth[source] = max(depth.get(source, 0), depth.get(node, 0) + 1)
        rows: dict[int, int] = {}
        places: list[float] = []
        for node in self.tree.nodes:
            column = depth.get(node, -1)
            rows[column] = rows.get(column, -1) + 1
            places += (-220.0 * column, -260.0 * rows[column])
        # Moving the nodes one by one would update the whole tree each time.
        self.tree.nodes.foreach_set("location", places)


def output(node: Any, name: str = "") -> Any:
    """Return a node's output socket with this name, or else its first."""
    return next(s for s in node.outputs if s.enabled and name in ("", s.name))


def scene_variable(driver: Any, name: str, path: str, fallback: float) -> None:
    """Give a driver a variable that reads a property of whichever scene is being evaluated."""
    variable = driver.variables.new()
    variable.name, variable.type = name, "CONTEXT_PROP"
    target = variable.targets[0]
    target.context_property, target.use_fallback_value = "ACTIVE_SCENE", True
    target.data_path, target.fallback_value = path, fallback


def geometry_graph(name: str) -> tuple[Graph, Any]:
    """Create a geometry node group, and return its graph and its input geometry."""
    tree = owned.new("node_groups", name, "GeometryNodeTree")
    tree.is_modifier = True
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    graph = Graph(tree)
    return graph, graph.node("NodeGroupInput")


def with_nodes(obj: Any, tree: Any) -> Any:
    """Give an object a geometry nodes modifier."""
    obj.modifiers.new(MODIFIER, "NODES").node_group = tree
    return obj
