"""Keep linear algebra on one thread.

Pipefail's matrices are small, so further threads gain nothing. They also spin while they wait for each other, which
makes a fit many times slower on a busy machine, and stalls everything else there.
"""

import os
import sys


def use_one_thread() -> None:
    """For this whole process and its children, so it is for a program's start, and not for a library call."""
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if "numpy" in sys.modules:
        # A library that is loaded already has read its variable.
        from threadpoolctl import threadpool_limits

        threadpool_limits(int(os.environ["OPENBLAS_NUM_THREADS"] or 1), "blas")
