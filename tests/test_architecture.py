"""The core's imports point one way, as docs/architecture.md says, and its paths exist."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from tests.install.environments import CHECKOUT

CORE = CHECKOUT / "core" / "bouncelight"
PAGE = (CHECKOUT / "docs" / "architecture.md").read_text(encoding="utf-8")


def modules_under(root):
    return {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in root.rglob("*.py")
    }


MODULES = modules_under(CORE.parent)


def imports_in(path, modules=MODULES):
    """Those within functions count too."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in modules else node.module


@pytest.fixture(scope="module")
def graph():
    return {m: {n for n in imports_in(MODULES[m]) if n.startswith("bouncelight")} for m in MODULES}


def part_of(module):
    return [*module.split("."), "__init__"][1]


def test_each_part_imports_only_those_below_it_on_the_page(graph):
    table = PAGE.partition("## The core")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    order = ["__main__", *re.findall(r"`(\w+)", " ".join(rows)), "_version"]
    assert set(map(part_of, graph)) == set(order), "the page's table has to list every part"
    upwards = [
        f"{module} imports {name}"
        for module, names in graph.items()
        for name in names
        if name not in graph or order.index(part_of(name)) < order.index(part_of(module))
    ]
    assert upwards == []


def test_the_outer_packages_use_only_the_public_names_and_the_sdk():
    public = {"bouncelight", "bouncelight.jobs", "bouncelight.footage"}
    shared = "sdk", "nodes", "stack"
    for folder in ("install", "plugins", "shared_ui"):
        for path in (CHECKOUT / folder).rglob("*.py"):
            names = {name for name in imports_in(path) if name.partition(".")[0] == "bouncelight"}
            assert {name for name in names - public if part_of(name) not in shared} == set(), path


@pytest.mark.parametrize("root", [CORE.parent, CHECKOUT / "shared_ui"], ids=lambda p: p.name)
def test_no_modules_import_each_other_in_a_circle(root):
    modules = modules_under(root)
    graph = {name: {*imports_in(path, modules)} & {*modules} for name, path in modules.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(graph)  # or it raises CycleError


@pytest.mark.parametrize(
    "page", [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_the_code_and_the_pages_that_a_page_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for path in re.findall(r"[` ](\w+/[\w/]+\.py|tests/[\w/]+)(?=[` \n])", text):
        assert any((root / path).exists() for root in (CHECKOUT, CORE)), path
    for link in re.findall(r"\]\(([\w/]+\.\w+)[#)]", text):
        assert (page.parent / link).exists(), link
