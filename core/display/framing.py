"""Where a camera must stand to see all of a box."""

import numpy as np


def frame_points(points: np.ndarray, toward: np.ndarray, slopes: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The position and the rotation (columns right, up, back) of the nearest camera that sees every point.

    `toward` points from the scene to the camera; `slopes` are the tangents of half its two view angles.
    Each side of the view is a plane, pushed in until it touches a point, which also centres the picture.
    """
    back = toward / np.linalg.norm(toward)
    right = np.cross([0, 0, 1], back)
    right /= np.linalg.norm(right)
    rotation = np.column_stack([right, np.cross(back, right), back])
    local, position = points @ rotation, np.array([0, 0, -np.inf])
    for axis, slope in enumerate(slopes):
        high, low = (local[:, axis] + slope * local[:, 2]).max(), (local[:, axis] - slope * local[:, 2]).min()
        position[axis], position[2] = (high + low) / 2, max(position[2], (high - low) / (2 * slope))
    return rotation @ position, rotation
