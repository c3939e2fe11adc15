"""The lower layers by name. Each is imported only when it is asked for."""

from pathlib import Path
from typing import TYPE_CHECKING

from plcconfig.errors import InputError, Problem, suggest

if TYPE_CHECKING:
    from sunkeel.studies.sizing.layer import LowerLayer

_LAYER_NAMES = ("optimal", "controller", "ddpg")


def layer_named(name: str, policy: Path | None = None) -> "LowerLayer":
    if name not in _LAYER_NAMES:
        raise InputError(Problem("--layer", f"there is no layer '{name}'", suggest(name, _LAYER_NAMES)))
    if name == "ddpg":
        if policy is None:
            raise InputError(Problem("--policy", "the layer 'ddpg' needs one", "Train it with `sunkeel learn`."))
        from sunkeel.studies.sizing.learned_layer import LearnedLayer

        return LearnedLayer(policy)
    if policy is not None:
        raise InputError(Problem("--policy", f"the layer '{name}' takes none", "Add --layer ddpg, or leave it out."))
    if name == "controller":
        from sunkeel.studies.sizing.closed_loop import ControllerLayer

        return ControllerLayer()
    from sunkeel.studies.sizing.optimal import OptimalLayer

    return OptimalLayer()
