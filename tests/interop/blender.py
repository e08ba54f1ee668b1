"""Imports an export into Blender, holds it against the CSV, and renders it through the exported camera.

This runs as a process of its own, because Blender brings its own USD library.
"""

import sys
from pathlib import Path

import bpy
import numpy as np
from support import Array, read_table

Y_UP_TO_Z_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])


def check_frame(table_path: Path, frame: int) -> None:
    table = read_table(table_path)[frame]
    bpy.context.scene.frame_set(frame)
    shown = bpy.context.evaluated_depsgraph_get().object_instances
    bodies = [np.array(one.matrix_world) for one in shown if one.object.type == "MESH"]
    worlds = np.array([world for world in bodies if np.linalg.det(world[:3, :3]) > 1e-9])
    for position, basis in zip(table.positions, table.bases, strict=True):
        near = worlds[np.linalg.norm(worlds[:, :3, 3] - Y_UP_TO_Z_UP @ position, axis=1) < 1e-3]
        # The glTF importer turns meshes upright; the USD importer turns the objects that hold them.
        wanted = [Y_UP_TO_Z_UP @ basis, Y_UP_TO_Z_UP @ basis @ Y_UP_TO_Z_UP.T]
        assert any(np.allclose(world[:3, :3], one, atol=5e-3) for world in near for one in wanted), (frame, position)
    assert len(worlds) - len(table.ids) in (0, 1), "only the floor may be added"


def pixels(path: Path) -> Array:
    image = bpy.data.images.load(str(path))
    return np.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)


def check_picture(ours: Path, empty: Path, theirs: Path) -> None:
    """The outlines must agree, and far better than they would with the animals mirrored or upside down."""
    scene = bpy.context.scene
    scene.camera = next(one for one in scene.objects if one.type == "CAMERA")
    covered = np.abs(pixels(ours) - pixels(empty)).max(axis=2) > 0.04
    scene.render.resolution_y, scene.render.resolution_x = covered.shape
    scene.render.engine, scene.render.film_transparent, scene.render.filepath = "CYCLES", True, str(theirs)
    scene.cycles.samples, scene.cycles.use_denoising = 16, False
    scene.world = bpy.data.worlds.new("white")
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (1, 1, 1, 1)
    bpy.ops.render.render(write_still=True)
    found = pixels(theirs)[..., 3] > 0.5
    same, *flipped = ((one & covered).sum() / (one | covered).sum() for one in [found, found[::-1], found[:, ::-1]])
    assert same > 0.85 and same > max(flipped) + 0.1, (same, flipped)


def main() -> None:
    file, table, fps, *pictures = sys.argv[1:]
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = int(fps)
    (bpy.ops.import_scene.gltf if file.endswith(".glb") else bpy.ops.wm.usd_import)(filepath=file)
    frames = list(read_table(Path(table)))
    for frame in {frames[0], frames[len(frames) // 2], frames[-1]}:
        check_frame(Path(table), frame)
    if pictures:
        check_picture(*map(Path, pictures))


if __name__ == "__main__":
    main()
