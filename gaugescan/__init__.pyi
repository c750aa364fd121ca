# ruff: noqa: F403, I001
from .kernels import *
from .sweep import *
from .workflows import *

# Last, so that the package `sweep` hides the function.
from . import kernels as kernels, sweep as sweep, workflows as workflows

__version__: str
