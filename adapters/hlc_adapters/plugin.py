"""Registers the reader of PyCSP3 models."""

import hlc_plugin as hlc
from hlc_adapters.pycsp3_reader import PyCSP3Reader


@hlc.hookimpl
def hlc_readers() -> list[type[hlc.Reader]]:
    return [PyCSP3Reader]
