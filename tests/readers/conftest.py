import pytest

from dvne.errors import InputError
from dvne.readers.read import read_network


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, with line ends untouched, and give its path."""

    def save(content, name="network.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """The network in some text, some bytes or an object."""

    def read(source, **options):
        return read_network(save(source) if isinstance(source, str | bytes) else source, **options)

    return read


@pytest.fixture
def edges(read):
    """The (source, target, weight) of each edge, in order."""

    def edges(source, **options):
        network = read(source, **options)
        ends = (network.labels[end].tolist() for end in (network.source, network.target))
        return list(zip(*ends, network.weight.tolist(), strict=True))

    return edges


@pytest.fixture
def refusal(read):
    """The message with which a source is refused."""

    def refusal(source, **options):
        with pytest.raises(InputError) as caught:
            read(source, **options)
        return str(caught.value)

    return refusal
