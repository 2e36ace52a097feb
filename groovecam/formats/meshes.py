"""Mesh files."""

from __future__ import annotations

from pathlib import Path

from groovecam.findings import InputError
from groovecam.geometry.meshes import Mesh

SUFFIXES = (".stl", ".ply", ".obj")


def mesh_suffix(path: Path) -> str:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"is not a mesh file's name. End it in {', '.join(SUFFIXES)}.", file=str(path))
    return path.suffix.lower()


def mesh_bytes(mesh: Mesh, suffix: str = ".stl") -> bytes:
    import trimesh

    data = trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False).export(file_type=suffix[1:])
    return data.encode() if isinstance(data, str) else bytes(data)
