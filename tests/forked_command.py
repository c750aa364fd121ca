"""What a process that `conftest.py` has forked does to become the command. It is given `CALL`."""

import os
import runpy
import sys

arguments, cwd, environment, output, errors = globals()["CALL"]
os.chdir(cwd)
os.environ.update(environment)
for descriptor, path in ((1, output), (2, errors)):
    os.dup2(os.open(path, os.O_WRONLY), descriptor)
sys.argv[1:] = arguments
runpy.run_module("gaugescan.workflows", run_name="__main__")
