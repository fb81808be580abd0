"""Policies that say what a consistency works on."""

import hlc_plugin as hlc
from hlc_hooks.where.everywhere import Everywhere
from hlc_hooks.where.revision import Scope, Touched
from hlc_hooks.where.subsets import Lone, NearDecision, Weighted

ALL: list[type[hlc.Where]] = [Everywhere, NearDecision, Weighted, Lone, Scope, Touched]
