import grimp
import networkx as nx


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions, and those for types alone, count too."""
    imports = grimp.build_graph("fleetopt", cache_dir=None)
    graph = nx.DiGraph(
        (module, imported)
        for module in imports.modules
        for imported in imports.find_modules_directly_imported_by(module)
    )
    assert len(graph) > 100
    assert [sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1] == []
