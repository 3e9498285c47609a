"""The socket for packers. A new one is a module, its table in the recipe, and a row of PACKERS."""

import importlib
from typing import Protocol, cast

from ..packing import Packed, PackingJob, PackingLog
from ..recipe.choices import PACKERS


class Packer(Protocol):
    def pack(self, job: PackingJob) -> tuple[Packed, PackingLog]:
        """Place the particles that the recipe asks for."""


_MODULES = {packer.name: cast(Packer, importlib.import_module(f"..{packer.module}", __package__)) for packer in PACKERS}


def pack(job: PackingJob) -> tuple[Packed, PackingLog]:
    """Run the packer whose table the recipe has."""
    return _MODULES[job.recipe.packer].pack(job)
