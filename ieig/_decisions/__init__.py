"""Positive definiteness and stability."""
