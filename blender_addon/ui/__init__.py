"""The sidebar's panels, and the entries in Blender's menus. They only draw."""

from . import figures, main, menus, output, recipe, sample, studying

CLASSES = (
    *main.CLASSES,
    *output.CLASSES,
    *studying.CLASSES,
    *figures.CLASSES,
    *sample.CLASSES,
    *recipe.CLASSES,
    *menus.CLASSES,
)
