import pytest

import bridge
from tests.interactions.engines import InNetLogo, InPython, netlogo_model


@pytest.fixture(scope="session")
def in_netlogo(tmp_path_factory):
    opened = {}

    def engine(home):
        if home not in opened:
            folder = tmp_path_factory.mktemp("cats")
            opened[home] = InNetLogo(bridge.NetLogo(netlogo_model(folder), home=home), folder)
        return opened[home]

    yield engine
    for each in opened.values():
        each._model.close()


@pytest.fixture
def engine(either, in_netlogo, tmp_path):
    return InPython(tmp_path) if either == "python" else in_netlogo(either)
