"""All that a host program, such as Blender, needs beyond the public names. It may change in any release.

There are three parts. The schema of the settings lets a host make its own fields and lists. The tasks are what
it sends to a worker, a child process that runs ``python -m wangfoam.host``. And a `Display` is what comes back
for it to show. Importing this module loads neither numba nor scipy.
"""

from ..fields.user_fields import DistanceFrom
from ..formats.readers import endings
from ..formats.scans import ENDINGS as SCAN_ENDINGS
from ..formats.streams import Picture
from ..formats.writers import WRITERS, writer_for
from ..parts.units import UNITS
from ..physics.properties import PROPERTIES
from ..pipeline.sizing import with_cell_size
from ..recipe import SECTIONS, Setting, from_dict, save_recipe, settings_of, to_dict
from ..recipe.choices import PACKERS, SETS_2D, Choice
from ..recipe.elements import ElementOptions
from ..recipe.finishing import SIDES, Finishing
from ..recipe.looks import LOOKS, SURFACES, Surface
from ..recipe.materials import FLUIDS, SOLID_CHOICES, material_of
from ..recipe.presets import preset_description, preset_names
from ..recipe.printer import ISLANDS, Printer
from ..recipe.sections import DEFAULT_SET
from ..recipe.values import Length, is_given
from ..report.elements import element_rows
from ..report.properties import comparison_rows, label_of, property_rows
from ..report.text import curve_rows, report_rows
from ..runtime.files import cause_of, check_writable
from ..runtime.limits import TILES_ALONG_AXIS, format_bytes
from ..runtime.notes import Note, PlainNote, as_note
from ..runtime.work import COMPILING
from ..structures.advice import recipe_notes
from ..studies.targets import QUANTITIES as TARGETS
from .arrangement import CUT_FACES
from .colours import BAR, PALETTE, Legend
from .display import Cut, Display, Look, MeshArrays, Piece
from .exchange import RETIRED, Exchange
from .exporting import UPRIGHT, Export, Measure, Shown
from .figures.cameras import TOWARD, Aim, Shot, aim
from .figures.composing import Compose, Layout, Panel, Source
from .figures.instruments import Slice
from .figures.method import Method, Step
from .figures.page import PAGE_WRITERS
from .foresight import is_free_of_scale, seconds_to_build, thickness_factors
from .framing import camera_axes, frame_aside, outline, swept
from .marks import MARKS, marks_of
from .orders import DesignOrder, PartToFill, SampleOrder, Stored, Triangles
from .preview import Preview
from .quantities import QUANTITIES
from .saving import write_bytes, write_obj
from .solving import SOLVED, Study, is_solved
from .studying import Fit, Found, ScanFile, Solve, Streamlines
from .tasks import Build, Built, ReadPart, Summary, Task

__all__ = [
    "BAR",
    "COMPILING",
    "CUT_FACES",
    "DEFAULT_SET",
    "FLUIDS",
    "ISLANDS",
    "LOOKS",
    "MARKS",
    "PACKERS",
    "PAGE_WRITERS",
    "PALETTE",
    "PROPERTIES",
    "QUANTITIES",
    "RETIRED",
    "SCAN_ENDINGS",
    "SECTIONS",
    "SETS_2D",
    "SIDES",
    "SOLID_CHOICES",
    "SOLVED",
    "SURFACES",
    "TARGETS",
    "TILES_ALONG_AXIS",
    "TOWARD",
    "UNITS",
    "UPRIGHT",
    "WRITERS",
    "Aim",
    "Build",
    "Built",
    "Choice",
    "Compose",
    "Cut",
    "DesignOrder",
    "Display",
    "DistanceFrom",
    "ElementOptions",
    "Exchange",
    "Export",
    "Finishing",
    "Fit",
    "Found",
    "Layout",
    "Legend",
    "Length",
    "Look",
    "Measure",
    "MeshArrays",
    "Method",
    "Note",
    "Panel",
    "PartToFill",
    "Picture",
    "Piece",
    "PlainNote",
    "Preview",
    "Printer",
    "ReadPart",
    "SampleOrder",
    "ScanFile",
    "Setting",
    "Shot",
    "Shown",
    "Slice",
    "Solve",
    "Source",
    "Step",
    "Stored",
    "Streamlines",
    "Study",
    "Summary",
    "Surface",
    "Task",
    "Triangles",
    "aim",
    "as_note",
    "camera_axes",
    "cause_of",
    "check_writable",
    "comparison_rows",
    "curve_rows",
    "element_rows",
    "endings",
    "format_bytes",
    "frame_aside",
    "from_dict",
    "is_free_of_scale",
    "is_given",
    "is_solved",
    "label_of",
    "marks_of",
    "material_of",
    "outline",
    "preset_description",
    "preset_names",
    "property_rows",
    "recipe_notes",
    "report_rows",
    "save_recipe",
    "seconds_to_build",
    "settings_of",
    "swept",
    "thickness_factors",
    "to_dict",
    "with_cell_size",
    "write_bytes",
    "write_obj",
    "writer_for",
]
