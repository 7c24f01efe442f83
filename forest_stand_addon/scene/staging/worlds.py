"""Which world is the add-on's, and which of its nodes. What the user has made of it is theirs."""

from typing import Any

from .. import compat
from ..storage import owned, rig_parts

_ROLE = "world"
# On each node that the add-on made, and on a world whose nodes are marked so.
_MARK = "forest_stand_sky"


def take_stock(scene: Any) -> None:
    """Leave the scene's world to the user if it is their copy of ours, or shows their own sky."""
    world, own = scene.world, rig_parts.held(scene, _ROLE)
    if owned.is_ours(world) and ((own and own != world) or _shows_their_sky(world)):
        owned.release(world)
    if own and not owned.is_ours(own):
        rig_parts.hold(scene, _ROLE, None)


def put_on(scene: Any) -> Any:
    """Make the add-on's world that of the scene, and of no other scene; and return it."""
    world = scene.world if owned.is_ours(scene.world) else rig_parts.held(scene, _ROLE)
    if not owned.is_ours(world):
        world = owned.new("worlds", "Forest sky")
    scene.world = world
    rig_parts.hold(scene, _ROLE, None)
    if owned.is_shared(world):
        scene.world = world.copy()
    rig_parts.hold(scene, _ROLE, scene.world)
    return scene.world


def let_go(scene: Any) -> None:
    """Let the add-on's world be removed once it is unused, unless the user has nodes in it."""
    if (world := rig_parts.held(scene, _ROLE)) and not their_nodes(world):
        rig_parts.hold(scene, _ROLE, None)


def their_nodes(world: Any) -> list[Any]:
    """Return the user's nodes. An earlier release marked none, so all count as its own."""
    nodes = world.node_tree.nodes if _MARK in world else ()
    return [node for node in nodes if _MARK not in node and node.type != "OUTPUT_WORLD"]


def clear(world: Any) -> Any:
    """Remove the add-on's nodes. Returns the user's socket that gave the volume, if any."""
    if not (theirs := their_nodes(world)):
        compat.empty_tree(world)
        return None
    volume = next(
        (link.from_socket for link in _links_to(world, 1) if link.from_node in theirs), None
    )
    for node in [node for node in world.node_tree.nodes if node not in theirs]:
        world.node_tree.nodes.remove(node)
    return volume


def mark(world: Any, theirs: list[Any]) -> None:
    """Mark all the world's nodes but these as the add-on's."""
    world[_MARK] = True
    for node in set(world.node_tree.nodes) - set(theirs):
        node[_MARK] = True


def _shows_their_sky(world: Any) -> bool:
    theirs = their_nodes(world)
    return any(link.from_node in theirs for link in _links_to(world, 0))


def _links_to(world: Any, socket: int) -> list[Any]:
    ends = (node for node in world.node_tree.nodes if node.type == "OUTPUT_WORLD")
    return [link for end in ends for link in end.inputs[socket].links]
