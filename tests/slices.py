"""Slicing and flooding by other means than the product's: manifold3d's sections, shapely and scipy."""

import manifold3d
import numpy as np
import shapely
from scipy import ndimage

import checks


def as_manifold(triangles):
    faces = checks.welded(triangles)
    points = np.empty((faces.max() + 1, 3))
    points[faces] = triangles
    return manifold3d.Manifold(manifold3d.Mesh64(points, faces.astype(np.uint64)))


def layers_of(triangles, layer):
    """The solid of each layer, cut through its middle."""
    solid, heights = as_manifold(triangles), triangles[..., 2].astype(float)
    for z in np.arange(heights.min() + layer / 2, heights.max(), layer):
        patches = [
            sorted(map(shapely.Polygon, patch.to_polygons()), key=lambda ring: -ring.area)
            for patch in solid.slice(z).decompose()
        ]
        yield shapely.MultiPolygon(
            [shapely.Polygon(outer.exterior, [hole.exterior for hole in holes]) for outer, *holes in patches]
        )


def islands(triangles, layer):
    """x, y and the layer's number of each patch that meets nothing in the layer below."""
    found, below = [], None
    for number, solid in enumerate(layers_of(triangles, layer)):
        patches = shapely.get_parts(solid)
        if below is not None:
            is_held = np.isin(np.arange(len(patches)), shapely.STRtree(below).query(patches, "intersects")[0])
            found += [(*np.reshape(patch.bounds, (2, 2)).mean(axis=0), number) for patch in patches[~is_held]]
        below = patches
    return np.reshape(found, (-1, 3))


def share_over_air(triangles, layer, reach):
    solids = list(layers_of(triangles, layer))
    loose = [
        upper.buffer(0).difference(lower.buffer(reach)).area for lower, upper in zip(solids, solids[1:], strict=False)
    ]
    return sum(loose) / sum(solid.area for solid in solids)


def trapped(triangles, voxel):
    """The volume of the voxels of void that have no way down or sideways to the outside."""
    corners = zip(triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1)), strict=True)
    x, y, _ = (np.arange(low - 1.31 * voxel, high + voxel, voxel) for low, high in corners)
    count, drains = 0, np.ones((len(x), len(y)), bool)
    for solid in layers_of(triangles, voxel):
        shapely.prepare(solid)
        labels = ndimage.label(~shapely.contains_xy(solid, x[:, None], y))[0]
        drains = np.isin(labels, labels[drains]) & (labels > 0)
        count += np.count_nonzero((labels > 0) & ~drains)
    return count * voxel**3
