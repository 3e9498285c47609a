"""The shadow that a render has caught on its ground, made fit for a page."""

from typing import Any

import numpy as np

from ...runtime.lazy import library

Image, ndimage = library("PIL.Image"), library("scipy.ndimage")

_FADE = 0.3  # the share of the way from the middle to the border in which a shadow fades out
_GAMMA = 2.2


def faded_shadow(render: Any) -> Any:
    """The shadow is black and partly clear. It is kept where it is deep, and ends before the border.

    A pixel on the foam's outline is part foam and part shadow. Its shadow is taken to be that of the nearest pixel of
    bare ground, and is faded alike. Otherwise the foam would get a dark fringe.
    """
    pixels = np.array(render) / 255
    colour, opacity = pixels[..., :3], pixels[..., 3]
    if not (is_ground := (colour.max(axis=2) < 8 / 255) & (opacity < 1)).any():
        return render
    nearest = ndimage.distance_transform_edt(~is_ground, return_distances=False, return_indices=True)
    shadow = np.minimum(opacity[tuple(nearest)], opacity)
    foam = np.where(opacity < 1, (opacity - shadow) / np.maximum(1 - shadow, 1e-9), 1)
    rows, columns = (abs(np.linspace(-1, 1, count)) ** 4 for count in opacity.shape)
    fade = np.sin(np.pi / 2 * ((1 - (rows[:, None] + columns) ** 0.25) / _FADE).clip(0, 1)) ** 2
    faded = foam + (1 - foam) * shadow**1.5 * fade
    own = (colour * ((opacity / np.maximum(foam, 1e-9)) ** (1 / _GAMMA))[..., None]).clip(0, 1)
    pixels = np.dstack([own * (foam / np.maximum(faded, 1e-9))[..., None], faded])
    return Image.fromarray(np.rint(255 * pixels).astype(np.uint8))
