"""Microsoft Project's own files, which MPXJ turns into the XML that we read."""

import shutil
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from ndsan_des.formats.files import read_bytes
from ndsan_des.formats.options import Options
from ndsan_des.formats.safe_xml import read_xml
from ndsan_des.formats.schedules.mspdi import from_project
from ndsan_des.model.errors import InputError
from ndsan_des.model.model import Model

_SECONDS = 300
_AS_XML = "in Microsoft Project, choose Save As with the type XML, and open that"


def read_mpp(path: Path, options: Options) -> Model:
    """MPXJ's Python package is wanted only for its Java libraries, so it is not imported."""
    package, java = find_spec("mpxj"), shutil.which("java")
    if package is None or package.origin is None or java is None:
        lacking = "Java" if package else 'the extra [mpp] (pip install ".[mpp]") and Java'
        raise InputError(f"{path}: reading .mpp needs {lacking}; or else, {_AS_XML}")
    with tempfile.TemporaryDirectory() as folder:
        source, converted = Path(folder, "in.mpp"), Path(folder, "out.xml")
        source.write_bytes(read_bytes(path))
        libraries = Path(package.origin).parent / "lib" / "*"
        command = [
            java,
            "-cp",
            str(libraries),
            "org.mpxj.sample.MpxjConvert",
            str(source),
            str(converted),
        ]
        try:
            subprocess.run(command, capture_output=True, timeout=_SECONDS, check=True)
            root = read_xml(converted)
        except (subprocess.SubprocessError, OSError, InputError):
            raise InputError(f"{path}: MPXJ could not read it; {_AS_XML}") from None
    return from_project(root, path, options)
