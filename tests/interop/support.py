"""Running Teem, and the CSV that every other format is held against."""

import csv
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Array = Any
TEEM = os.environ["TEEM_PROGRAM"]
ODD_NAMES = ["=1+1", 'a"b', "$(touch ran)", "{{x}}", "../x", "é \\ @a@"]


def run(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], check=False, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}"
    return done.stdout


def export(job: list[str], *files: Path) -> None:
    run(TEEM, "run", *job, *(f"--out={file}" for file in files))


def matrices(quaternions: Array) -> Array:
    """From x, y, z, w. A matrix's columns are where it takes the axes."""
    x, y, z, w = np.asarray(quaternions, dtype=float).reshape(-1, 4).T
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]
    return np.array(rows).transpose(2, 0, 1)


@dataclass
class Poses:
    ids: Array
    species: list[str]
    positions: Array
    # Rotation times scale.
    bases: Array

    @classmethod
    def of(cls, ids: Array, species: list[str], positions: Array, quaternions: Array, scales: Array) -> "Poses":
        bases = matrices(quaternions) * np.asarray(scales, dtype=float).reshape(len(ids), 1, -1)
        return cls(np.asarray(ids, dtype=np.uint64), species, np.asarray(positions, dtype=float), bases)

    def from_z_up(self, metres_per_unit: float = 1.0) -> "Poses":
        turn = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
        return Poses(self.ids, self.species, self.positions @ turn.T * metres_per_unit, turn @ self.bases @ turn.T)

    def check(self, found: "Poses", tolerance: float = 1e-4) -> None:
        """Everybody here must be there, and nobody else."""
        rows = {int(key): row for row, key in enumerate(found.ids)}
        assert len(self.ids) > 0 and len(rows) == len(found.ids) == len(self.ids), (len(found.ids), len(self.ids))
        order = [rows[int(key)] for key in self.ids]
        assert [found.species[row] for row in order] == self.species
        np.testing.assert_allclose(found.positions[order], self.positions, atol=tolerance, rtol=1e-6)
        np.testing.assert_allclose(found.bases[order], self.bases, atol=tolerance, rtol=tolerance)

    def among(self, ids: Array) -> "Poses":
        kept = np.isin(self.ids, ids)
        species = [name for name, is_kept in zip(self.species, kept, strict=True) if is_kept]
        return Poses(self.ids[kept], species, self.positions[kept], self.bases[kept])


def read_table(path: Path) -> dict[int, Poses]:
    """By frame."""
    frames: dict[int, list[dict[str, str]]] = {}
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            assert not row["species"].startswith(("=", "+", "-", "@")), "a spreadsheet would run this"
            frames.setdefault(int(row.get("frame", 0)), []).append(row)

    def poses(rows: list[dict[str, str]]) -> Poses:
        def numbers(*names: str) -> Array:
            return [[float(row[name]) for name in names] for row in rows]

        ids, species = [int(row["id"]) for row in rows], [row["species"].removeprefix("'") for row in rows]
        return Poses.of(ids, species, numbers("x", "y", "z"), numbers("qx", "qy", "qz", "qw"), numbers("scale"))

    return {frame: poses(rows) for frame, rows in frames.items()}
