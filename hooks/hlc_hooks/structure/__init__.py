"""Strategies that work on the structure of the constraint graph."""

import hlc_plugin as hlc


@hlc.hookimpl
def hlc_where() -> list[type[hlc.Where]]:
    return []
