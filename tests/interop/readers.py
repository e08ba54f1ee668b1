"""Each format, read by a library that we did not write."""

import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import godot_parser
import numpy as np
import plyfile
import pygltflib
from pxr import Usd, UsdGeom, UsdUtils, UsdValidation
from support import Array, Poses, run

VALIDATE = """
require("gltf-validator").validateBytes(new Uint8Array(require("fs").readFileSync(process.argv[1])), {maxIssues: 0})
    .then(report => console.log(JSON.stringify(report.issues.messages.filter(issue => issue.severity == 0))))
"""


def open_usd(path: Path) -> Any:
    stage = Usd.Stage.Open(str(path))
    validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
    # usd-core ships without the definitions of the standard shaders, so it cannot know them.
    errors = [error.GetMessage() for error in UsdValidation.ValidationContext(validators).Validate(stage)]
    assert not [error for error in errors if "not found in sdrRegistry" not in error], errors
    assert not UsdUtils.ComputeAllDependencies(str(path))[2], "a texture is missing"
    return stage


def usd_poses(stage: Any, frame: int) -> Poses:
    instancer = UsdGeom.PointInstancer(stage.GetPrimAtPath("/Teem/Entities"))
    transforms = np.array(instancer.ComputeInstanceTransformsAtTime(frame, frame))
    ids, kinds = np.array(instancer.GetIdsAttr().Get(frame)), np.array(instancer.GetProtoIndicesAttr().Get(frame))
    shown = np.array(instancer.ComputeMaskAtTime(frame) or [True] * len(ids))
    names = [stage.GetPrimAtPath(path).GetMetadata("displayName") for path in instancer.GetPrototypesRel().GetTargets()]
    coarse, fine = (np.array(attribute.Get(frame), dtype=float) for attribute in rotations_of(instancer))
    np.testing.assert_allclose(coarse, fine, atol=1e-3)
    species = [names[kind] for kind in kinds[shown]]
    return Poses(ids[shown].astype(np.uint64), species, transforms[:, 3, :3], transforms[:, :3, :3].transpose(0, 2, 1))


def rotations_of(instancer: Any) -> list[Any]:
    return [instancer.GetOrientationsAttr(), instancer.GetOrientationsfAttr()]


class Glb:
    def __init__(self, path: Path) -> None:
        errors = json.loads(run("node", "-e", VALIDATE, path))
        assert not errors, errors[:5]
        self.file = pygltflib.GLTF2().load_binary(path)

    def values(self, index: int, kind: str = "<f4") -> Array:
        accessor = self.file.accessors[index]
        view = self.file.bufferViews[accessor.bufferView]
        flat = np.frombuffer(self.file.binary_blob(), kind, view.byteLength // np.dtype(kind).itemsize, view.byteOffset)
        return flat.reshape(accessor.count, -1)

    def instances(self) -> Poses:
        found = [(node.name, node.extensions.get("EXT_mesh_gpu_instancing")) for node in self.file.nodes]
        batches = [(name, extension["attributes"]) for name, extension in found if extension]

        def column(name: str, kind: str = "<f4") -> Array:
            return np.concatenate([self.values(attributes[name], kind) for _, attributes in batches])

        species = [name for name, attributes in batches for _ in self.values(attributes["SCALE"])]
        return Poses.of(column("_ID", "<u8")[:, 0], species, column("TRANSLATION"), column("ROTATION"), column("SCALE"))

    def nodes_at(self, seconds: float) -> Poses:
        nodes = {index: node for index, node in enumerate(self.file.nodes) if "id" in node.extras}
        parts = ["translation", "rotation", "scale"]
        poses = {index: {part: getattr(node, part) for part in parts} for index, node in nodes.items()}
        for animation in self.file.animations:
            for channel in (channel for channel in animation.channels if channel.target.node in poses):
                sampler = animation.samplers[channel.sampler]
                (key,) = np.flatnonzero(np.abs(self.values(sampler.input) - seconds) < 1e-4)
                poses[channel.target.node][channel.target.path] = self.values(sampler.output)[key]
        shown = [index for index in nodes if poses[index]["scale"][0] > 0]
        ids, species = [int(nodes[index].extras["id"]) for index in shown], [nodes[index].name for index in shown]
        return Poses.of(ids, species, *([poses[index][part] for index in shown] for part in parts))


def houdini_points(path: Path) -> tuple[Poses, Array]:
    """With their velocities."""
    file = plyfile.PlyData.read(path)
    points = file["vertex"]

    def columns(*names: str) -> Array:
        return np.stack([points[name] for name in names], axis=1)

    comments = file.comments + points.comments
    names = [unquote(comment.partition("=")[2]) for comment in comments if comment.startswith("text species ")]
    ids = points["id_high"].astype(np.uint64) << np.uint64(32) | points["id_low"].astype(np.uint64)
    turns = columns("orient1", "orient2", "orient3", "orient4")
    poses = Poses.of(ids, [names[code] for code in points["species"]], columns("x", "y", "z"), turns, points["pscale"])
    return poses, columns("v1", "v2", "v3")


def godot_poses(path: Path) -> Poses:
    scene = godot_parser.load(str(path))
    assert all((path.parent / resource.path).is_file() for resource in scene.get_ext_resources())
    buffers = {resource.id: resource for resource in scene.get_sub_resources()}
    ids, species, rows = [], [], []
    for node in (node for node in scene.get_nodes() if node.parent == "Entities"):
        multimesh = buffers[node["multimesh"].id]
        rows.append(np.array(multimesh["buffer"].args, dtype=float).reshape(multimesh["instance_count"], 3, 4))
        ids += node["metadata/ids"].args
        species += [node["metadata/species"]] * multimesh["instance_count"]
    transforms = np.concatenate(rows)
    return Poses(np.array(ids, dtype=np.int64).astype(np.uint64), species, transforms[:, :, 3], transforms[:, :, :3])


def unreal_poses(rows: list[dict[str, str]]) -> Poses:
    """In Teem's space: swapping y and z turns a left-handed space into a right-handed one."""
    numbers = np.array([re.findall(r"[XYZW]=([^,)]+)", row["Transform"]) for row in rows], dtype=float)
    ids, species = [int(row["id"]) for row in rows], [row["species"].removeprefix("'") for row in rows]
    own, swap = Poses.of(ids, species, numbers[:, 4:7], numbers[:, :4], numbers[:, 7:]), np.eye(3)[[0, 2, 1]]
    return Poses(own.ids, species, own.positions @ swap / 100, swap @ own.bases @ swap)
