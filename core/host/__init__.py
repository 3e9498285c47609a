"""All that a host program, such as Blender, needs beyond the public names. It may change in any release.

There are three parts. The schema of the settings lets a host make its own fields and lists. The tasks are what
it sends to a worker, a child process that runs ``python -m wangfoam.host``. And a `Display` is what comes back
for it to show. Importing this module loads neither numba nor scipy.
"""

from ..fields.user_fields import DistanceFrom
from ..formats.readers import endings
from ..formats.streams import Picture
from ..formats.writers import WRITERS
from ..parts.units import UNITS
from ..recipe import SECTIONS, Setting, from_dict, save_recipe, settings_of, to_dict
from ..recipe.choices import PACKERS, SETS_2D, Choice
from ..recipe.finishing import SIDES, Finishing
from ..recipe.presets import preset_description, preset_names
from ..recipe.sections import DEFAULT_SET
from ..recipe.values import Length, is_given
from ..report.text import curve_rows, report_rows
from ..runtime.files import cause_of
from ..runtime.limits import TILES_ALONG_AXIS, format_bytes
from ..runtime.work import COMPILING
from ..structures.advice import advice
from .arrangement import CUT_FACES
from .colours import Legend
from .display import Cut, Display, Look, MeshArrays, Piece
from .exchange import RETIRED, Exchange
from .figure import Compose, footer_height
from .foresight import is_free_of_scale, resolution_asked_for, seconds_to_build, sizes_asked_for, thickness_factors
from .framing import camera_axes, frame_parallel, frame_points, outline
from .orders import DesignOrder, PartToFill, SampleOrder, Stored, Triangles
from .preview import Preview
from .quantities import QUANTITIES
from .saving import check_export, write_bytes, write_obj
from .tasks import Build, Built, Export, Measure, ReadPart, Summary, Task, Weld

__all__ = [
    "COMPILING",
    "CUT_FACES",
    "DEFAULT_SET",
    "PACKERS",
    "QUANTITIES",
    "RETIRED",
    "SECTIONS",
    "SETS_2D",
    "SIDES",
    "TILES_ALONG_AXIS",
    "UNITS",
    "WRITERS",
    "Build",
    "Built",
    "Choice",
    "Compose",
    "Cut",
    "DesignOrder",
    "Display",
    "DistanceFrom",
    "Exchange",
    "Export",
    "Finishing",
    "Legend",
    "Length",
    "Look",
    "Measure",
    "MeshArrays",
    "PartToFill",
    "Picture",
    "Piece",
    "Preview",
    "ReadPart",
    "SampleOrder",
    "Setting",
    "Stored",
    "Summary",
    "Task",
    "Triangles",
    "Weld",
    "advice",
    "camera_axes",
    "cause_of",
    "check_export",
    "curve_rows",
    "endings",
    "footer_height",
    "format_bytes",
    "frame_parallel",
    "frame_points",
    "from_dict",
    "is_free_of_scale",
    "is_given",
    "outline",
    "preset_description",
    "preset_names",
    "report_rows",
    "resolution_asked_for",
    "save_recipe",
    "seconds_to_build",
    "settings_of",
    "sizes_asked_for",
    "thickness_factors",
    "to_dict",
    "write_bytes",
    "write_obj",
]
