def pytest_addoption(parser):
    help = "Cross every method, example and panel, and take many more random walks."
    parser.addoption("--thorough", action="store_true", help=help)
