"""Measures one `drabm` command in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Use(NamedTuple):
    elapsed_s: float
    cpu_s: float
    peak_gb: float
    output: str


def drabm(*words, **environment):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "drabm", *map(str, words)], cwd=folder, text=True,
            env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )  # fmt: skip
        output = process.stdout.read()
        _, status, use = os.wait4(process.pid, 0)
        if status:
            sys.exit(output)
        cpu_s, peak_gb = use.ru_utime + use.ru_stime, use.ru_maxrss * 1024 / 1e9
        return Use(time.perf_counter() - start, cpu_s, peak_gb, output)
