import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        for item in (item for item in items if item.get_closest_marker("slow")):
            item.add_marker(pytest.mark.skip(reason="runs with --slow"))
    # The test that installs goes first, so that two workers do not both start by compiling the same kernels.
    items.sort(key=lambda item: item.path.name != "test_install.py")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the tests that are marked as slow too")
    parser.addoption("--long", type=int, help="how many random recipes to try, with MeshLab as a second judge")
    parser.addoption("--blender", action="append", default=[], help="PYTHON::ZIP of a bpy to test the add-on in")


@pytest.fixture
def long_run(request):
    """How many recipes `python3 dev.py guarantee` asks for, or None in the usual run."""
    return request.config.getoption("--long")
