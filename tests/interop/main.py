"""Run by scripts/interop."""

import json
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import farm
import scenes
from support import export, run

CROWD = ["crowd", "--set=tiles=2,2", "--frames=10..39"]
PICTURES = Path("target/interop").absolute()


def in_blender(folder: Path) -> None:
    def check(*arguments: object) -> None:
        run(sys.executable, Path(__file__).with_name("blender.py"), *arguments)

    (folder / "fish.csv").write_text("x,y,z,dx,dy,dz,species\n0,-3,0,1,0.1,0.2,reef_shark\n")
    nodes = {
        "fish": {"type": "import_points", "params": {"file": "fish.csv"}},
        "camera": {"type": "camera", "params": {"position": [0, -2.9, 2], "target": [0, -3, 0]}},
        "scene": {"type": "scene", "inputs": {"entities": ["fish.entities"], "camera": ["camera.camera"]}},
    }
    graph, ours, empty = folder / "fish.teem", PICTURES / "teem.png", folder / "empty.png"
    graph.write_text(json.dumps({"format": 1, "output": "scene", "nodes": nodes}))
    export([str(graph), "--size=640x360", "--set=fish.unit=100"], empty)
    export([str(graph), "--size=640x360"], ours, folder / "a.csv", folder / "a.usdz", folder / "a.glb")
    export([str(graph), "--up=z"], folder / "z.usda")
    for name in ["a.usdz", "z.usda", "a.glb"]:
        check(folder / name, folder / "a.csv", 24, ours, empty, PICTURES / f"blender_{name}.png")
    for job, fps in [(["marine", "--set=cubes=3,2,3"], 24), (CROWD, 25)]:
        export(job, folder / "b.csv", folder / "b.usdz", folder / "b.glb")
        for name in ["b.usdz", "b.glb"]:
            check(folder / name, folder / "b.csv", fps)


def main() -> None:
    checks: dict[str, Callable[[Path], None]] = {
        "a sea": partial(scenes.still, job=["marine", "--set=cubes=3,2,3", "--detail=2"]),
        "a reef": partial(scenes.still, job=["reef", "--set=steps=3", "--detail=3"]),
        "a city": partial(scenes.still, job=["city", "--set=count=15"]),
        "odd names": lambda folder: scenes.still(folder, scenes.odd_names(folder)),
        "a flock's clip": partial(scenes.clip, job=["flock", "--frames=5..12"], fps=30, has_absences=False),
        "a crowd's clip": partial(scenes.clip, job=CROWD, fps=25, has_absences=True),
        "Open Job Description": farm.openjd,
    }
    for flag, name, check in [("--blender", "Blender", in_blender), ("--slurm", "Slurm", farm.slurm)]:
        if flag in sys.argv:
            checks[name] = check
        else:
            print(f"SKIPPED {name}: add {flag}")
    for name, run_check in checks.items():
        with tempfile.TemporaryDirectory() as folder:
            os.environ["TEEM_HOME"] = f"{folder}/home"
            run_check(Path(folder))
        print(f"ok      {name}", flush=True)


if __name__ == "__main__":
    main()
