"""python -m benchmarks.accuracy [PART ...]

The real files are looked for under PIPEFAIL_REAL_DATA.
"""

from benchmarks.accuracy import leaks, networks, policies, ranking, samples, small_logs, totals
from benchmarks.tables import run_parts

run_parts(
    {
        "networks": networks.networks,
        "kitchener": ranking.models,
        "towns": ranking.towns,
        "small": small_logs.small_logs,
        "leaks": lambda: leaks.leaks(samples.kitchener()),
        "ageing": totals.ageing,
        "ranges": totals.ranges,
        "policies": policies.policies,
    }
)
