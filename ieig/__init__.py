"""Proved eigenvalue and singular value sets of interval matrices."""
