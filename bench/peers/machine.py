"""Print one core's native limits as JSON: a large matrix product in GFLOP/s, and reading memory in GB/s."""
import json
import os
import time

os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

with open("/proc/self/maps") as maps:
    if "openblas" not in maps.read():
        raise SystemExit("NumPy does not use OpenBLAS, so it shows no peak and DOLFINx is not at its best: install libopenblas0")


def best(work) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


matrix = np.random.default_rng(1).random((1500, 1500))
vector = np.ones(2**26)
print(json.dumps({"gflops": 2 * 1500**3 / best(lambda: matrix @ matrix) / 1e9, "gigabytes": vector.nbytes / best(lambda: vector @ vector) / 1e9}))
