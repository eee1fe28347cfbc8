"""The design, as the imports show it."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from tests.support import ROOT

ADAPTERS = "command api kafka live sources options scanner selection formats io support"
CORE = "estimators windows engine questions counters rules common"
STAGES = [
    *(f"adapters._{name}" for name in ADAPTERS.split()),
    *(f"_{name}" for name in CORE.split()),
]


def modules():
    for folder, prefix in (("streammode", ""), ("adapters", "streammode.")):
        for path in (ROOT / folder).rglob("*.py"):
            name = prefix + ".".join(path.relative_to(ROOT).with_suffix("").parts)
            yield name.removesuffix(".__init__"), name.rpartition(".")[0], path


def imports(package, path):
    """What a module imports when it runs, at the top or inside a function."""
    nodes = [ast.parse(path.read_text())]
    while nodes:
        node = nodes.pop()
        if isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package)
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            nodes += ast.iter_child_nodes(node)


GRAPH = {name: set(imports(package, path)) for name, package, path in modules()}


def stage(name):
    inside = (f"{name}.".startswith(f"streammode.{folder}.") for folder in STAGES)
    return next((index for index, found in enumerate(inside) if found), None)


def test_no_import_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) >= len(GRAPH) > 100


def test_a_folder_imports_only_those_after_it():
    pairs = [(name, other) for name, others in GRAPH.items() for other in others]
    staged = [(a, b) for a, b in pairs if None not in (stage(a), stage(b))]
    assert staged
    assert not [(a, b) for a, b in staged if stage(a) > stage(b)]


def test_the_adapters_import_only_three_packages_of_the_core():
    used = set().union(*(others for name, others in GRAPH.items() if "adapters" in name))
    interfaces = {name for name in used if name.startswith("streammode._")}
    assert interfaces == {"streammode._common", "streammode._engine", "streammode._windows"}
