"""One run of a model, and pools that make many."""

from bridge.running._one_run import (
    SEED as SEED,
    Case as Case,
    Ended as Ended,
    Plan as Plan,
    Run as Run,
    rehearse as rehearse,
    replicate as replicate,
)
from bridge.running._opening import (
    engine_name as engine_name,
    open_model as open_model,
    open_pool as open_pool,
)
from bridge.running._settings import (
    NO_LIMIT as NO_LIMIT,
    Count as Count,
    Named as Named,
    Reading as Reading,
    Settings as Settings,
)
from bridge.running._stepping import Outcome as Outcome, execute as execute, prepare as prepare
