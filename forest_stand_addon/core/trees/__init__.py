"""Tree geometry: skeletons, foliage, and the meshes made from them."""
