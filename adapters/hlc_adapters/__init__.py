"""Bridges to other toolkits: PyCSP3, python-constraint and the peer solvers."""
