"""Records what the installed gaugescan promises: `python tests/released/record.py NAME`.

Run it once, at the commit that is released. The folder NAME is never written again.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

from interface import interface
from scans import SCANS

from gaugescan.sweep.grid import layout

HERE = Path(__file__).parent


def main(folder):
    folder.mkdir()
    (folder / "python").write_text(f"{sys.version_info.major}.{sys.version_info.minor}\n")
    (folder / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        (folder / "results.json").write_bytes(
            subprocess.check_output([sys.executable, HERE / "program.py"], cwd=scratch)
        )
    layout.MAX_BLOCK_POINTS = 8  # so that a small cube has several blocks
    os.environ["INTERRUPT_AT"] = "5"
    with tempfile.TemporaryDirectory() as scratch:
        for name, scan in SCANS.items():
            for axes in scan.axes:
                with suppress(KeyboardInterrupt):
                    scan.run(axes, Path(scratch, name))
        shutil.make_archive(str(folder / "cubes"), "zip", scratch)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(HERE / sys.argv[1])
