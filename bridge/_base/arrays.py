"""The type of most of our arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
