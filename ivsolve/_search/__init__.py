"""Searches: LP relaxations and branching on signs in a box, and proposals for proofs."""
