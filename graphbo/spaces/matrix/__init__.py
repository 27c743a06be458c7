"""Graphs as matrices, and the compiled routines that sampling, kernels and the native solver share."""
