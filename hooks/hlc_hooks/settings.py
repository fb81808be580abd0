"""Checks the parameters of a part."""

import hlc_plugin as hlc


def require(part: hlc.When | hlc.Where | hlc.HowMuch | hlc.Consistency, name: str, holds: bool, wanted: str) -> None:
    """Refuse a parameter's value unless the condition on it holds."""
    if not holds:
        raise hlc.UsageError(f"the parameter '{name}' of '{part.name}' must be {wanted}, not {getattr(part, name)!r}")
