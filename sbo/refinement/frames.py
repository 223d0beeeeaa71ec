"""Axes along which the objective varies most and least. Lengths per axis then suit a slanting valley."""

from typing import Any

import numpy as np

STEP = 1e-3  # of the samples' extent
PROBES = 40


def turned(points: np.ndarray, frame: Any) -> np.ndarray:
    """The points with their first columns along the frame's axes. The rest, the options of choices, stay."""
    if frame is None:
        return points
    return np.hstack([points[:, : len(frame)] @ np.asarray(frame), points[:, len(frame) :]])


def gradient_frame(model: Any, frame: Any, points: np.ndarray, values: np.ndarray, count: int) -> list[Any]:
    """The principal axes, in the first `count` columns, of a model's gradients at the better samples."""
    step = STEP * np.ptp(points[:, :count], axis=0).max()
    better = points[np.argsort(values, kind="stable")[: min(max(len(values) // 2, 3), PROBES + count)]]
    offsets = step * np.eye(count, points.shape[1])
    probes = better[:, None, None] + np.array([offsets, -offsets])
    heights = model.predict(turned(probes.reshape(-1, points.shape[1]), frame)).reshape(-1, 2, count)
    gradients = heights[:, 0] - heights[:, 1]
    return np.linalg.eigh(gradients.T @ gradients)[1].tolist()
