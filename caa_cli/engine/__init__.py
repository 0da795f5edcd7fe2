"""Maximum likelihood with the Laplace approximation. Knows no fish."""
