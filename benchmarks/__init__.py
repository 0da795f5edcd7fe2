"""Speed, memory and convergence. Nothing here is a test."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = (
    "1"  # as the caa command sets them
)
