"""Registers the reader of PyCSP3 models, and the peer solvers."""

import hlc_plugin as hlc
from hlc_adapters import peers
from hlc_adapters.pycsp3_reader import PyCSP3Reader
from hlc_plugin.compare import Peer


@hlc.hookimpl
def hlc_readers() -> list[type[hlc.Reader]]:
    return [PyCSP3Reader]


@hlc.hookimpl
def hlc_solvers() -> list[type[Peer]]:
    return peers.ALL
