"""Reads models twice, through an empty cache: python -m benchmarks.model_files FILE..."""

import os
import sys
import tempfile
import time
from pathlib import Path

from agent.files.cache import FOLDER_VARIABLE
from agent.files.models import read_model


def main() -> None:
    print(
        "| File | Faces | Triangles | Size, mm | Strays by, mm | First read ÷ second |\n" + "|---" * 6 + "|"
    )
    with tempfile.TemporaryDirectory() as os.environ[FOLDER_VARIABLE]:
        for path in map(Path, sys.argv[1:]):
            seconds = []
            for _ in range(2):
                started, model = time.perf_counter(), read_model(path).model
                seconds.append(time.perf_counter() - started)
            size = (model.mesh.box[1] - model.mesh.box[0]).max()
            counts = f"{len(model.shapes)} | {len(model.face_of)}"
            print(
                f"| {path.name} | {counts} | {size:.0f} | {model.sag:.3f} | {seconds[0] / seconds[1]:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
