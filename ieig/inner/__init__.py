"""Inner bounds: members with large eigenvalues. Reach them through ``ieig.eigvalsh``."""
