import json
from types import SimpleNamespace

import pytest

from rftt.cli import main


@pytest.fixture
def run(capsys):
    """Run the command line in this process."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err, json=lambda: json.loads(out))

    return call


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or JSON data to a scratch file."""

    def write(name, content):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return write


@pytest.fixture
def distributed():
    """Dask without its profiler, whose sampling of threads can deadlock Python 3.11."""
    module = pytest.importorskip("distributed")
    with pytest.importorskip("dask").config.set({"distributed.worker.profile.enabled": False}):
        yield module
