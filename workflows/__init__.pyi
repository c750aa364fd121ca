from .analysis.cite import cite as cite
from .analysis.extract import extract as extract
from .analysis.hardware import hardware as hardware, logical_counts as logical_counts
from .analysis.optimize import optimize as optimize
from .analysis.pictures.plot import plot as plot
from .analysis.query import query as query
from .analysis.report import report as report
from .analysis.reproduce import reproduce as reproduce
from .analysis.status import status as status
from .analysis.table import table as table
from .api import (
    dry_run as dry_run,
    evaluate as evaluate,
    examples as examples,
    run as run,
    run_kernel as run_kernel,
)
from .circuits import build_circuit as build_circuit, circuit as circuit
from .estimates import estimate as estimate
from .notes import Caveat as Caveat
from .running.checkup import cluster_check as cluster_check
from .specs.description import describe as describe
from .term_scan import truncation_scan as truncation_scan
