import os

# The tests already fill the cores, and a worker would not see what they patch.
os.environ["ROBUSTGUI_CORES"] = "1"


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Also run the tests marked slow.")
    help = "As --slow; also cross every method, example and panel, and take many more random walks."
    parser.addoption("--thorough", action="store_true", help=help)


def pytest_collection_modifyitems(config, items):
    if not (config.getoption("slow") or config.getoption("thorough")):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
