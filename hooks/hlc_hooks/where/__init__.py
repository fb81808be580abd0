"""Policies that say what a consistency works on."""

import hlc_plugin as hlc
from hlc_hooks.where.everywhere import Everywhere

ALL: list[type[hlc.Where]] = [Everywhere]
