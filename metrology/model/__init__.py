"""A CAD model: a closed mesh whose triangles know their faces, and the faces' true surfaces. mm."""

from metrology.model.mesh import Closest, Mesh
from metrology.model.model import Model, ModelSource
from metrology.model.region import Region
from metrology.model.surface import ModelSurface

__all__ = ["Closest", "Mesh", "Model", "ModelSource", "ModelSurface", "Region"]
