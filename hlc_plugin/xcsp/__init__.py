"""XCSP3 in, and the output of the XCSP3 competition out."""
