"""Domains, trail, propagation, probing and search. Methods of the structs here are kernels."""
