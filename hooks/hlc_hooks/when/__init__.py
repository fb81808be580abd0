"""Policies that say when a consistency is enforced."""

import hlc_plugin as hlc
from hlc_hooks.when.prepeak import PrePeak
from hlc_hooks.when.simple import Always, Root

ALL: list[type[hlc.When]] = [Always, Root, PrePeak]
