import ast

from conftest import ROOT, python

PACKAGE = ROOT / "forest_stand_addon"
MAY_IMPORT = {
    "core": set(),
    "scene": {"core"},
    "api": {"core", "scene"},
    "printed": {"core"},
    "console": {"core"},
    "cli": {"core", "scene", "api", "console", "printed", "options"},
    "options": {"core", "api", "console"},
    "operators": {"core", "scene", "api"},
    "panels": {"scene", "operators"},
    "registration": {"operators", "panels"},
    "__init__": {"registration"},
    "__main__": {"cli"},
}


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            module = getattr(node, "module", None)
            for name in [module] if module else [alias.name for alias in node.names]:
                if level := getattr(node, "level", 0):
                    layer = (*parts[:-level], *name.split("."))[0]
                    assert layer in MAY_IMPORT[parts[0]] | {parts[0]}, f"{path} imports {layer}"
                else:
                    top = name.split(".")[0]
                    assert top != "forest_stand_addon", f"{path}: an extension imports relatively"
                    assert parts[0] != "core" or top not in ("bpy", "mathutils"), path


def test_a_table_is_generated_without_blender():
    done = python(
        "-c",
        "import sys; from forest_stand_addon import api;"
        "print(len(api.generate(api.load_recipe())), 'bpy' in sys.modules)",
    )
    assert done.stdout.split() == ["180", "False"]
