"""python -m benchmarks.speed [cox] [leyp] [commands] [scaling] [consequence] [dashboard]

Run it on an idle Linux machine. A peer that is not installed is reported as such.
"""

import os
import platform
import re
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.speed import commands, consequence, dashboard, rivals, scaling
from benchmarks.tables import run_parts
from pipefail_core.basics.threads import use_one_thread

if __name__ == "__main__":
    use_one_thread()
    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [platform.machine()]
    print(f"{processor[0]}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        on_files = {
            "commands": commands.run,
            "scaling": scaling.run,
            "consequence": consequence.run,
            "dashboard": dashboard.run,
        }
        run_parts(
            {"cox": rivals.cox, "leyp": rivals.leyp}
            | {name: partial(part, Path(folder)) for name, part in on_files.items()}
        )
