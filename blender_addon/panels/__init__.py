"""The sidebar. Panels only draw."""

from . import main, recipe, sample

CLASSES = (*main.CLASSES, *recipe.CLASSES, *sample.CLASSES)
