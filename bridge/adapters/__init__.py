"""Models of every kind, behind the two levels that the rest knows: making a run, and being stepped."""

from bridge.adapters._kinds import is_model as is_model, kind_of as kind_of, source_of as source_of
from bridge.adapters._netlogo import bundled_source as bundled_source, netlogo_source as netlogo_source
from bridge.adapters._program import launcher_for as launcher_for
from bridge.adapters._protocol import (
    Adapter as Adapter,
    Interface as Interface,
    Stepped as Stepped,
    Whole as Whole,
    Work as Work,
)
from bridge.adapters._source import Opener as Opener, Place as Place, Source as Source, anchor as anchor
from bridge.adapters._user_code import UserCode as UserCode, failure as failure
from bridge.adapters.mesa import Mesa as Mesa
