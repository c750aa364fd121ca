import os
import shutil
import subprocess
import sys
from pathlib import Path

KERNELS = Path(__file__).parents[2] / "kernels"
CALLER = """from ..compiled import compiled
from ..costs.callee import factor

@compiled
def scaled(value):
    return factor() * value
"""
CALLEE = "from ..jit import inlined\n\n@inlined\ndef factor():\n    return {}\n"
PROGRAM = "from kernels.walsh.caller import scaled; print(scaled(7), scaled.stats.cache_hits.total())"


def test_an_edit_to_a_callee_in_another_folder_is_noticed(tmp_path):
    copy = shutil.copytree(KERNELS, tmp_path / "kernels", ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "walsh/caller.py").write_text(CALLER)

    def result_and_cache_hits(factor):
        (copy / "costs/callee.py").write_text(CALLEE.format(factor))
        os.utime(copy / "costs/callee.py", (0, 0))  # the same size and time, as after a copy that keeps times
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path, env=environment
        ).split()

    assert [result_and_cache_hits(factor) for factor in (2, 2, 3)] == [
        [b"14", b"0"],
        [b"14", b"1"],
        [b"21", b"0"],
    ]
