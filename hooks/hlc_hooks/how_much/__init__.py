"""Policies that say when a consistency stops."""

import hlc_plugin as hlc
from hlc_hooks.how_much.adaptive import Adaptive
from hlc_hooks.how_much.caps import Capped, Fixpoint, HalfQueue

ALL: list[type[hlc.HowMuch]] = [Fixpoint, HalfQueue, Capped, Adaptive]
