import pytest

from hinf.files import read_problem


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read a file with this content. Its name says nothing about its format."""
    path = tmp_path_factory.mktemp("files") / "plant.dat"

    def read(content, **keywords):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_problem(path, **keywords)

    return read
