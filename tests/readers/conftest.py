import pytest

from partwise.core.errors import UserError
from partwise.readers.read import read_input


@pytest.fixture
def write(tmp_path):
    """Write text or bytes under a path with spaces and accents."""

    def write(content, name="data.csv"):
        path = tmp_path / "mes données" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, name="data.csv", **options: read_input(write(content, name), **options)


@pytest.fixture
def refusal():
    """Return the message with which an input is refused, which must be one short line."""

    def refusal(path, *labels_file, **options):
        with pytest.raises(UserError) as caught:
            read_input(path, *labels_file, **options)
        message = str(caught.value)
        assert message.isprintable()
        assert len(message.replace(str(path.parent), "")) < 260
        return message

    return refusal


@pytest.fixture
def notes():
    return lambda dataset: " ".join(dataset.extras["notes"])


@pytest.fixture
def labels():
    return lambda dataset: dataset.label_names[dataset.labels].tolist()
