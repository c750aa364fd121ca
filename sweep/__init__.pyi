from .api import sweep as sweep
from .errors import Infeasible as Infeasible, InputError as InputError, RunError as RunError
from .kernel import Kernel as Kernel, Stage as Stage, Variable as Variable
from .store.dataset import open_cube as open_cube
from .store.survey import status as status
