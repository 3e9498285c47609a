"""The paths of a flow through a foam, as tubes that are coloured by its speed."""

import numpy as np

from ..physics.body import Body
from .colours import Legend, colours_of, legend_for
from .display import MeshArrays
from .solving import sampled

_SIDES = 6
_STEP = 0.6  # in voxels
_KEPT_STEPS = 2
_LONGEST = 4  # times the body's length
_GRAZING = 0.25  # the share of solid around a point
_STILL = 0.005  # of the mean speed


def _starts(body: Body, velocity: np.ndarray, axis: int, count: int) -> np.ndarray:
    """Points in the middle section, each of which stands for as much of the flow."""
    rng, middle = np.random.default_rng(0), body.shape[axis] // 2
    flux = np.cumsum(velocity[axis].take(middle, axis).clip(0), dtype=np.float64)
    chosen = np.searchsorted(flux, (np.arange(count) + rng.random(count)) / count * flux[-1])
    places = np.insert(np.column_stack(np.unravel_index(chosen, np.delete(body.shape, axis))), axis, middle, axis=1)
    return np.asarray(body.corner + (places + rng.uniform(0.3, 0.7, places.shape)) * body.spacing)


def _off_the_solid(body: Body, points: np.ndarray) -> np.ndarray:
    """A step can graze the solid, which the flow itself never does. Such points are pushed back."""
    shifts = np.diag(body.spacing / 2)
    slope = np.column_stack(
        [sampled(body.solid, body, points + s) - sampled(body.solid, body, points - s) for s in shifts]
    )
    depth = np.maximum(sampled(body.solid, body, points) - _GRAZING, 0)[:, None]
    return np.asarray(points - depth * body.spacing * slope / np.maximum((slope**2).sum(axis=1, keepdims=True), 0.1))


def _followed(body: Body, velocity: np.ndarray, axis: int, starts: np.ndarray, step: float, most: int) -> np.ndarray:
    """Each path by the midpoint rule: [step, path, axis]. It is NaN once it has left the pores or come to rest."""

    def direction(points: np.ndarray) -> np.ndarray:
        own = np.column_stack([sampled(component, body, points) for component in velocity])
        speed = np.linalg.norm(own, axis=1, keepdims=True)
        return np.asarray(own / np.maximum(speed, _STILL) * (speed > _STILL))

    points, is_live, paths = starts, np.ones(len(starts), bool), [starts]
    ends = np.where(np.arange(3) == axis, np.inf, 0)  # no flow leaves by the sides
    for count in range(1, most):
        way = direction(points + step / 2 * direction(points))
        points = _off_the_solid(body, points + step * way).clip(body.corner - ends, body.corner + body.size + ends)
        is_live &= way.any(axis=1) & ((points >= body.corner) & (points <= body.corner + body.size)).all(axis=1)
        is_live &= sampled(body.solid, body, points) < 0.55
        if not is_live.any():
            break
        if count % _KEPT_STEPS == 0:
            paths.append(np.where(is_live[:, None], points, np.nan))
    return np.array(paths)


def paths_of(body: Body, velocity: np.ndarray, axis: int, count: int) -> list[np.ndarray]:
    """So many lines of points in mm, from where the flow enters to where it leaves."""
    starts, most = _starts(body, velocity, axis, count), int(_LONGEST * body.size[axis] / body.voxel / _STEP)
    back, forth = (_followed(body, velocity, axis, starts, way * _STEP * body.voxel, most) for way in (-1, 1))
    paths = (path[np.isfinite(path[:, 0])] for path in np.concatenate([back[:0:-1], forth]).transpose(1, 0, 2))
    return [path for path in paths if len(path) > 2]


def tubes(
    body: Body, velocity: np.ndarray, axis: int, count: int, radius: float, title: str
) -> tuple[MeshArrays, Legend]:
    paths = paths_of(body, velocity, axis, count)
    points, tangents = np.vstack(paths), np.vstack([np.gradient(path, axis=0) for path in paths])
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True) + 1e-30
    across = np.cross(tangents, np.roll([0.02, 0.8, 0.6], axis))  # a line seldom runs that way, across the flow
    across /= np.linalg.norm(across, axis=1, keepdims=True) + 1e-30
    turn = 2 * np.pi * np.arange(_SIDES)[:, None] / _SIDES
    rings = points[:, None] + radius * (
        np.cos(turn) * across[:, None] + np.sin(turn) * np.cross(tangents, across)[:, None]
    )
    firsts = _SIDES * np.delete(np.arange(len(points)), np.cumsum(list(map(len, paths))) - 1)[:, None]
    a, b = (firsts + np.arange(_SIDES)).ravel(), (firsts + np.roll(np.arange(_SIDES), -1)).ravel()
    faces = np.vstack([np.column_stack([a, b, b + _SIDES]), np.column_stack([a, b + _SIDES, a + _SIDES])])
    speeds = sampled(np.linalg.norm(velocity, axis=0), body, points).repeat(_SIDES)
    legend = legend_for(title, speeds)
    vertices = rings.reshape(-1, 3).astype(np.float32)
    return MeshArrays(vertices, faces, colours=colours_of(speeds, legend), of_vertices={"speed": speeds}), legend
