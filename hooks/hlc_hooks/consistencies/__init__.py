"""The consistencies."""

import hlc_plugin as hlc
from hlc_hooks.consistencies.neighbourhood import Nsac
from hlc_hooks.consistencies.pairwise import MaxRpwc
from hlc_hooks.consistencies.paths import MaxRpc
from hlc_hooks.consistencies.singleton import Gac, Poac, Sac

ALL: list[type[hlc.Consistency]] = [Gac, Sac, Nsac, Poac, MaxRpc, MaxRpwc]
