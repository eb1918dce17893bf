"""Simulate, explain and replay nondeterministic stochastic activity networks on SimPy.

The public names are those in ``__all__``; the modules behind them are private. Each is imported
on first use, so that importing the package, or asking the command line for help, stays quick.
"""

import importlib as _importlib
import typing as _typing

from ndsan_des._version import __version__ as __version__
from ndsan_des.model.display import Displayable as _Displayable

if _typing.TYPE_CHECKING:
    from ndsan_des.analysis.comparison import Comparison as Comparison, compare as compare
    from ndsan_des.analysis.density import (
        histogram as histogram,
        kernel_density as kernel_density,
        step_density as step_density,
    )
    from ndsan_des.analysis.drivers import Drivers as Drivers, drivers as drivers
    from ndsan_des.analysis.mixture import (
        LognormalMixture as LognormalMixture,
        fit_lognormal as fit_lognormal,
    )
    from ndsan_des.analysis.solver import (
        Distribution as Distribution,
        Solution as Solution,
        solve as solve,
    )
    from ndsan_des.engine.pool import Pool as Pool
    from ndsan_des.engine.simulator import simulate as simulate, start as start
    from ndsan_des.engine.trace import State as State, Trace as Trace
    from ndsan_des.formats.graphs.from_digraph import from_networkx as from_networkx
    from ndsan_des.formats.graphs.to_digraph import to_networkx as to_networkx
    from ndsan_des.formats.loading import load as load, save as save
    from ndsan_des.formats.trace_export import export as export
    from ndsan_des.model.changes import change as change
    from ndsan_des.model.constructs import (
        Activity as Activity,
        Acyclic as Acyclic,
        Branch as Branch,
        Decision as Decision,
        Loop as Loop,
        Parallel as Parallel,
        Routing as Routing,
        Sequence as Sequence,
    )
    from ndsan_des.model.errors import (
        InputError as InputError,
        InputWarning as InputWarning,
        WorkerError as WorkerError,
    )
    from ndsan_des.model.model import Model as Model
    from ndsan_des.replication.confidence import (
        ks_critical_value as ks_critical_value,
        runs_needed as runs_needed,
    )
    from ndsan_des.replication.manager import replicate as replicate
    from ndsan_des.replication.result import Result as Result
    from ndsan_des.views.diagram import diagram as diagram
    from ndsan_des.views.distribution_plots import (
        plot_cdf as plot_cdf,
        plot_histogram as plot_histogram,
    )
    from ndsan_des.views.driver_plots import (
        plot_ranges as plot_ranges,
        plot_tornado as plot_tornado,
    )
    from ndsan_des.views.gantt_plot import plot_gantt as plot_gantt
    from ndsan_des.views.pages import Document as Document
    from ndsan_des.views.replay import replay as replay
    from ndsan_des.views.report import report as report

_HOMES = {
    "model.constructs": "Activity Acyclic Branch Decision Loop Parallel Routing Sequence",
    "model.errors": "InputError InputWarning WorkerError",
    "model.model": "Model",
    "engine.pool": "Pool",
    "engine.simulator": "simulate start",
    "engine.trace": "State Trace",
    "replication.confidence": "ks_critical_value runs_needed",
    "replication.manager": "replicate",
    "replication.result": "Result",
    "formats.loading": "load save",
    "model.changes": "change",
    "formats.trace_export": "export",
    "views.diagram": "diagram",
    "views.replay": "replay",
    "views.pages": "Document",
    "views.gantt_plot": "plot_gantt",
    "views.distribution_plots": "plot_cdf plot_histogram",
    "analysis.density": "histogram kernel_density step_density",
    "analysis.solver": "Distribution Solution solve",
    "analysis.mixture": "LognormalMixture fit_lognormal",
    "analysis.comparison": "Comparison compare",
    "analysis.drivers": "Drivers drivers",
    "views.driver_plots": "plot_ranges plot_tornado",
    "views.report": "report",
    "formats.graphs.from_digraph": "from_networkx",
    "formats.graphs.to_digraph": "to_networkx",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = sorted(_HOME_OF)


def _from(module: str, name: str) -> _typing.Any:
    return getattr(_importlib.import_module(f"{__name__}.{module}"), name)


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _from(_HOME_OF[name], name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_Displayable.render = lambda shown: _from("views.notebook", "as_html")(shown)
