"""Every format must hold the same entities as the CSV."""

import csv
import json
from pathlib import Path

import numpy as np
from pxr import UsdGeom
from readers import Glb, godot_poses, houdini_points, open_usd, unreal_poses, usd_poses
from support import ODD_NAMES, export, read_table


def odd_names(folder: Path) -> list[str]:
    with (folder / "odd.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [[at, -2, 0, name, name] for at, name in enumerate(ODD_NAMES)]
        csv.writer(file).writerows([["x", "y", "z", "species", 'a "note"'], *rows])
    nodes = {"points": {"type": "import_points", "params": {"file": "odd.csv"}}}
    (folder / "odd.teem").write_text(json.dumps({"format": 1, "output": "points", "nodes": nodes}))
    return [str(folder / "odd.teem")]


def still(folder: Path, job: list[str]) -> None:
    export(job, *(folder / f"a.{kind}" for kind in ["csv", "usda", "usdz", "glb", "tscn"]))
    export(
        [*job, "--up=z", "--unit=cm", "--style=houdini", "--plain-nodes"],
        *(folder / f"b.{kind}" for kind in ["usda", "ply", "glb"]),
    )
    export([*job, "--style=unreal"], folder / "b.csv")
    (table,) = read_table(folder / "a.csv").values()
    for name, axis, unit in [("a.usda", "Y", 1.0), ("a.usdz", "Y", 1.0), ("b.usda", "Z", 0.01)]:
        stage = open_usd(folder / name)
        assert (UsdGeom.GetStageUpAxis(stage), UsdGeom.GetStageMetersPerUnit(stage)) == (axis, unit)
        poses = usd_poses(stage, 0)
        table.check(poses if axis == "Y" else poses.from_z_up(unit))
    # A GLB also holds scenery, such as a city's trees, that the table does not list.
    table.check(Glb(folder / "a.glb").instances().among(table.ids))
    table.check(Glb(folder / "b.glb").nodes_at(0).among(table.ids))
    table.check(houdini_points(folder / "b.ply")[0].from_z_up(0.01))
    table.check(godot_poses(folder / "a.tscn"))
    with (folder / "b.csv").open(encoding="utf-8", newline="") as file:
        table.check(unreal_poses(list(csv.DictReader(file))))


def clip(folder: Path, job: list[str], fps: float, has_absences: bool) -> None:
    export(job, *(folder / f"a.{kind}" for kind in ["csv", "usdz", "glb"]))
    export([*job, "--style=houdini"], folder / "a.ply")
    frames, stage, glb = read_table(folder / "a.csv"), open_usd(folder / "a.usdz"), Glb(folder / "a.glb")
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode(), stage.GetTimeCodesPerSecond()) == (
        min(frames),
        max(frames),
        fps,
    )
    assert (len({frozenset(table.ids) for table in frames.values()}) > 1) == has_absences
    for frame, table in frames.items():
        table.check(usd_poses(stage, frame))
        table.check(glb.nodes_at(frame / fps).among(np.concatenate([other.ids for other in frames.values()])))
    first = min(frames)
    now, velocities = houdini_points(folder / f"a.{first:04}.ply")
    later = dict(zip(frames[first + 1].ids, frames[first + 1].positions, strict=True))
    staying = np.isin(now.ids, frames[first + 1].ids)
    assert np.abs(velocities).max() > 0
    np.testing.assert_allclose(
        (now.positions + velocities / fps)[staying], [later[key] for key in now.ids[staying]], atol=1e-4
    )
