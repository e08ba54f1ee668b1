"""Times PyMaxflow on a grid problem: time_pymaxflow.py FILE SIDE. Prints the flow and the median milliseconds.

FILE holds two 32-bit integers for each voxel: its error, and its pin (0 free, 1 source, 2 sink).
"""

import statistics
import sys
import time

import maxflow
import numpy as np

PINNED = 1 << 24


def main() -> None:
    side = int(sys.argv[2])
    voxels = np.fromfile(sys.argv[1], dtype=np.int32).reshape(side, side, side, 2).astype(np.int64)
    errors, pins = voxels[..., 0], voxels[..., 1]
    times = []
    for _ in range(5):
        graph = maxflow.Graph[int](side**3, 3 * side**3)
        nodes = graph.add_grid_nodes(errors.shape)
        for axis in range(3):
            structure = np.zeros((3, 3, 3))
            structure[tuple(2 if other == axis else 1 for other in range(3))] = 1
            graph.add_grid_edges(nodes, errors + np.roll(errors, -1, axis), structure, symmetric=True)
        graph.add_grid_tedges(nodes, (pins == 1) * PINNED, (pins == 2) * PINNED)
        start = time.perf_counter()
        flow = graph.maxflow()
        times.append((time.perf_counter() - start) * 1e3)
    print(flow, statistics.median(times))


if __name__ == "__main__":
    main()
