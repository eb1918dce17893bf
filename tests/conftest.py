import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import ndsan_des as nd
from ndsan_des.cli.main import main

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def ndsan(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        ran = Ran(stop.value.code or 0, *capsys.readouterr())
        assert ran.status == status, ran.err
        return ran

    return run


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file into an empty working folder, and return its short name."""
    monkeypatch.chdir(tmp_path)

    def write_file(content, name="model.yaml"):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write_file


@pytest.fixture(scope="session")
def development():
    return nd.replicate(nd.load("development"), 40_000)


@pytest.fixture(scope="session")
def samples():
    """Other people's files, which are not part of the project."""
    folder = Path(os.environ.get("NDSAN_SAMPLES", "")).resolve()
    if not (folder / "psplib").is_dir():
        pytest.skip("NDSAN_SAMPLES does not name a folder of third-party sample files")
    return folder
