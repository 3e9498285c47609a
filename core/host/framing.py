"""Where a camera must stand to see all of a box, and which points tell how a mesh was moved."""

import itertools

import numpy as np


def camera_axes(toward: np.ndarray) -> np.ndarray:
    """The rotation (columns right, up, back) of an upright camera. `toward` points from the scene to it."""
    back = toward / np.linalg.norm(toward)
    right = np.cross([0, 0, 1], back) if abs(back[2]) < 1 - 1e-9 else np.array([1.0, 0, 0])
    right /= np.linalg.norm(right)
    return np.column_stack([right, np.cross(back, right), back])


def frame_points(points: np.ndarray, toward: np.ndarray, slopes: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The position and the rotation (columns right, up, back) of the nearest camera that sees every point.

    `toward` points from the scene to the camera; `slopes` are the tangents of half its two view angles.
    Each side of the view is a plane, pushed in until it touches a point, which also centres the picture.
    """
    rotation = camera_axes(toward)
    local, position = points @ rotation, np.array([0, 0, -np.inf])
    for axis, slope in enumerate(slopes):
        high, low = (local[:, axis] + slope * local[:, 2]).max(), (local[:, axis] - slope * local[:, 2]).min()
        position[axis], position[2] = (high + low) / 2, max(position[2], (high - low) / (2 * slope))
    return rotation @ position, rotation


def frame_parallel(points: np.ndarray, rotation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position of an orthographic camera that is centred on the points, and the width and height that they take."""
    local = points @ rotation
    low, high = local.min(axis=0), local.max(axis=0)
    return rotation @ [*(low + high)[:2] / 2, high[2] + np.linalg.norm(high - low)], (high - low)[:2]


def frame_aside(
    points: np.ndarray, rotation: np.ndarray, window: np.ndarray, has_perspective: bool
) -> tuple[np.ndarray, float]:
    """The pivot of an orbiting view, and its distance from that, at which the points nearly fill a part of the view.

    `window` has the two corners of that part, as slopes to the right and upward from the view's axis.
    """
    local, (low, high) = points @ rotation, window.mean(axis=0) + 0.88 * (window - window.mean(axis=0))
    middle = (local[:, 2].min() + local[:, 2].max()) / 2
    near = (local[:, 2:] - middle) * has_perspective
    most, least = (local[:, :2] + high * near).max(axis=0), (local[:, :2] + low * near).min(axis=0)
    distance = float(((most - least) / (high - low)).max())
    return rotation @ [*(most + least - (high + low) * distance) / 2, middle], distance


def outline(points: np.ndarray, share: float) -> np.ndarray:
    """About this share of the points, from all over, and those that make a camera see them as large as all."""
    ways = np.array([way for way in itertools.product((-2, -1, 0, 1, 2), repeat=3) if 2 in np.abs(way)], np.float32)
    some = points[:: len(points) // 20_000 + 1]
    return np.vstack([some[np.unique((ways @ some.T).argmax(axis=1))], points[:: max(round(1 / share), 1)]])


def swept(points: np.ndarray) -> np.ndarray:
    """Points on the cylinder that these fill as they turn about the z axis."""
    circle = np.hypot(*points.T[:2]).max() * np.exp(2j * np.pi * np.arange(48) / 48)
    return np.array([[at.real, at.imag, z] for at in circle for z in (points[:, 2].min(), points[:, 2].max())])


def far_apart(points: np.ndarray) -> list[int]:
    """Four points that span a large tetrahedron, or none if the points are nearly flat."""
    if len(points) < 4:
        return []
    chosen = [int(points.sum(axis=1).argmin())]
    rest = (points - points[chosen[0]]).astype(np.float64)
    for _ in range(3):
        lengths = np.linalg.norm(rest, axis=1)
        if lengths.max() < 0.2:
            return []
        chosen.append(int(lengths.argmax()))
        way = rest[chosen[-1]] / lengths.max()
        rest -= np.outer(rest @ way, way)
    return chosen
