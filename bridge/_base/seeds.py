"""Seeds that depend on what a run is, and not on when or where it runs."""

import hashlib
import json

from bridge._base.checks import MAX_SEED


def derive_seed(seed: int, *identity: object) -> int:
    """Users' stored results rest on this function, so it must never change."""
    digest = hashlib.sha256(json.dumps([seed, *identity], sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:8]) % (2 * MAX_SEED + 1) - MAX_SEED
