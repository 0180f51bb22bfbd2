"""A whole macro state as one vector."""

from collections.abc import Iterator, Sequence

import numpy as np

from bridge._base.arrays import Floats
from bridge.equilibrium._codecs import AgentsCodec, NumbersCodec
from bridge.equilibrium._states import Agents, Columns, Part
from bridge.errors import InputError
from bridge.simulation import Simulation

Snapshot = list[Columns]
"""What was read from one realisation: an entry for each part, and then the reporters."""


class Space:
    """The scales and grids are learnt from `snapshots`, so a vector has meaning only in its own space."""

    def __init__(self, parts: Sequence[Part], snapshots: list[Snapshot]) -> None:
        self._codecs: list[AgentsCodec | NumbersCodec] = []
        self._slices: list[dict[str, slice]] = []
        self.names: list[str] = []
        lengths, widths, is_shape = [0], [], []
        for at, part in enumerate(parts):
            samples = [each[at] for each in snapshots]
            codec = AgentsCodec(part, samples) if isinstance(part, Agents) else NumbersCodec(part, samples)
            self._codecs.append(codec)
            self._slices.append({})
            for name, (length, width) in codec.blocks.items():
                self._slices[-1][name] = slice(sum(lengths), sum(lengths) + length)
                self.names.append(f"{name} of {part.agents}" if isinstance(part, Agents) else name)
                lengths.append(length)
                widths.append(width)
                is_shape.append(isinstance(codec, AgentsCodec) and name == codec.shape_block)
        if not self.names:
            raise InputError(
                "Nothing in the macro state varies at the starting points: all agents are alike. Start from "
                "the other end, or name a variable that changes."
            )
        self.lengths, self.widths = np.array(lengths[1:]), np.array(widths)
        self.is_shape = np.array(is_shape)  # for each block
        self._starts = np.cumsum(lengths)[:-1]

    def _split(self, vector: Floats) -> Iterator[tuple[AgentsCodec | NumbersCodec, Columns]]:
        for codec, slices in zip(self._codecs, self._slices, strict=True):
            yield codec, {name: vector[where] for name, where in slices.items()}

    def restrict(self, snapshot: Snapshot) -> Floats:
        states = [
            (codec, codec.restrict(columns)) for codec, columns in zip(self._codecs, snapshot, strict=False)
        ]
        return np.concatenate([state[name] for codec, state in states for name in codec.blocks])

    def check(self, vector: Floats) -> Floats:
        """The paper's distribution check: the nearest state with no negative share, SD or count."""
        blocks: list[Floats] = []
        for codec, state in self._split(vector):
            codec.check(state)
            blocks += state.values()
        return np.concatenate(blocks)

    def lift(self, model: Simulation, vector: Floats, seed: int) -> None:
        for at, (codec, state) in enumerate(self._split(vector)):
            codec.lift(model, state, np.random.default_rng([seed % 2**32, at]))

    def suits(self, snapshots: list[Snapshot]) -> bool:
        return all(codec.suits([each[at] for each in snapshots]) for at, codec in enumerate(self._codecs))

    def norms(self, vector: Floats) -> Floats:
        """The length of each block."""
        return np.sqrt(np.add.reduceat(vector**2, self._starts))

    def carry_over(self, direction: Floats, old: "Space") -> Floats:
        """A direction of another space, as far as it has meaning here: in counts, means, SDs and globals."""
        single = {
            name: direction[at]
            for name, at, n in zip(old.names, old._starts, old.lengths, strict=True)
            if n == 1
        }
        return np.repeat([single.get(name, 0.0) for name in self.names] * (self.lengths == 1), self.lengths)
