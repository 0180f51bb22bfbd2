"""The two hot loops of R's normal generator, compiled. Importing this module takes about a second.

Both give the same bits as their plain counterparts in _stream.py, so no fast-math and no fused multiply-add.
"""

import math
from typing import Any

import numpy as np

from bridge._base.jit import compiled

# Wichura's algorithm AS 241, which R's qnorm uses: numerator and denominator, highest power first.
_CENTRE = (
    (2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
     13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608),
    (5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
     5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0),
)  # fmt: skip
_TAIL = (
    (7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177, 1.27045825245236838258,
     3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959, 1.42343711074968357734),
    (1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966, 0.14810397642748007459,
     0.68976733498510000455, 1.6763848301838038494, 2.05319162663775882187, 1.0),
)  # fmt: skip
_FAR_TAIL = (
    (2.01033439929228813265e-7, 2.71155556874348757815e-5, 0.0012426609473880784386, 0.026532189526576123093,
     0.29656057182850489123, 1.7848265399172913358, 5.4637849111641143699, 6.6579046435011037772),
    (2.04426310338993978564e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5, 7.868691311456132591e-4,
     0.0148753612908506148525, 0.13692988092273580531, 0.59983220655588793769, 1.0),
)  # fmt: skip
_BATCH = 1024


@compiled
def _twist(this: Any, following: Any, distant: Any) -> Any:
    joined = np.uint32((this & np.uint32(0x80000000)) | (following & np.uint32(0x7FFFFFFF)))
    odd = np.uint32(0x9908B0DF) if following & np.uint32(1) else np.uint32(0)
    return np.uint32(distant ^ np.uint32(joined >> np.uint32(1)) ^ odd)


@compiled
def extend(words: Any) -> None:
    """Continue the Mersenne Twister's untempered sequence from the first 624 words to the end."""
    # Each word needs the one 227 places back, so 224 at a time are independent, and the loop vectorises.
    for start in range(0, len(words) - 624, 224):
        new = words[start + 624 : start + 848]
        this, following, distant = words[start:], words[start + 1 :], words[start + 397 :]
        for i in range(len(new)):
            new[i] = _twist(this[i], following[i], distant[i])


@compiled
def _temper(word: Any) -> Any:
    word = np.uint32(word ^ (word >> np.uint32(11)))
    word = np.uint32(word ^ ((word << np.uint32(7)) & np.uint32(0x9D2C5680)))
    word = np.uint32(word ^ ((word << np.uint32(15)) & np.uint32(0xEFC60000)))
    return np.uint32(word ^ (word >> np.uint32(18)))


@compiled
def _polynomial(c: Any, x: float) -> Any:
    return ((((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]) * x + c[7]


@compiled
def invert(words: Any, normals: Any) -> None:
    """A normal number from each pair of untempered words.

    All get the formula for the centre, in a loop without branches. The 15% in the tails are then redone.
    """
    p, radius, tails = np.empty(_BATCH), np.empty(_BATCH), np.empty(_BATCH, np.uint32)
    tempered = np.empty(2 * _BATCH, np.uint32)
    for start in range(0, len(normals), _BATCH):
        out, raw = normals[start : start + _BATCH], words[2 * start : 2 * (start + _BATCH)]
        for i in range(len(raw)):
            tempered[i] = _temper(raw[i])
        for i in range(len(out)):
            fraction = max(np.float64(tempered[2 * i + 1]), 0.5) * 2.0**-32
            p[i] = (np.float64(np.int32(tempered[2 * i] >> np.uint32(5))) + fraction) * 2.0**-27
        for i in range(len(out)):
            q = p[i] - 0.5
            r = 0.180625 - q * q
            out[i] = _polynomial(_CENTRE[0], r) * q / _polynomial(_CENTRE[1], r)
        count = np.uint32(0)
        for i in range(len(out)):
            tails[count] = i
            count += np.uint32(abs(p[i] - 0.5) > 0.425)
        for i in range(count):
            radius[i] = -math.log(min(p[tails[i]], 1 - p[tails[i]]))
        for i in range(count):
            r = math.sqrt(radius[i])
            radius[i] = -r if r > 5 else _polynomial(_TAIL[0], r - 1.6) / _polynomial(_TAIL[1], r - 1.6)
        for i in range(count):
            size = radius[i]
            if size < 0:
                size = _polynomial(_FAR_TAIL[0], -size - 5) / _polynomial(_FAR_TAIL[1], -size - 5)
            out[tails[i]] = math.copysign(size, p[tails[i]] - 0.5)
