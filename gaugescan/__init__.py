"""The cost of simulating SU(2) lattice gauge theory on a quantum computer: `import gaugescan as gs`.

Every public name of `kernels`, `sweep` and `workflows` is here too, and loads on first use. `gs.sweep` is the
package; the function of that name is `gs.sweep.sweep`.
"""

import lazy_loader

from . import kernels, sweep, workflows

__version__ = "0.1.0"

_PACKAGES = {"kernels": kernels, "sweep": sweep, "workflows": workflows}

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submodules=_PACKAGES,
    submod_attrs={name: set(package.__all__) - set(_PACKAGES) for name, package in _PACKAGES.items()},
)
