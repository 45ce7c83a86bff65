"""What the difference images from several pixel files say together about where a dip comes from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from .difference_image import OFF_TARGET_SIGMA, DifferenceImage


class SourceOffset(NamedTuple):
    """From the target to the star that dims, on the sky."""

    arcsec: float
    error: float
    sigma: float  # by how many the pixels prefer that place to the target's
    file_count: int

    @property
    def is_off_target(self) -> bool:
        return self.sigma > OFF_TARGET_SIGMA

    def __str__(self) -> str:
        distance = f"{self.arcsec:.1f} ± {self.error:.1f}″ ({self.sigma:.1f} sigma, in {self.file_count} pixel files)"
        if self.is_off_target:
            return f"The dip comes from another star, {distance} from the target."
        return f"The dip's place agrees with the target's: they are {distance} apart."


def source_offset(images: Sequence[DifferenceImage]) -> SourceOffset | None:
    """The weighted mean of the offsets, so that a file counts as far as it can tell. None if none locates the dip."""
    counted = _independent(images)
    if not counted:
        return None
    if len(counted) == 1:
        image, scale = counted[0], counted[0].arcsec_per_pixel
        return SourceOffset(image.offset * scale, image.offset_error * scale, image.offset_sigma, 1)
    offsets, weights = zip(*map(_on_the_sky, counted), strict=True)
    covariance = np.linalg.inv(np.sum(weights, axis=0))
    pull = np.sum([weight @ offset for offset, weight in zip(offsets, weights, strict=True)], axis=0)
    mean = covariance @ pull
    angle = np.arctan2(mean[1], mean[0])
    direction = np.array([np.cos(angle), np.sin(angle)])
    error = np.sqrt(direction @ covariance @ direction)
    return SourceOffset(float(np.hypot(*mean)), float(error), float(np.sqrt(mean @ pull)), len(counted))


def most_telling(images: Sequence[DifferenceImage]) -> DifferenceImage:
    """The one to show: the most precise of those that count, or else the one with the clearest dip."""
    if counted := _independent(images):
        return min(counted, key=lambda image: image.offset_error * image.arcsec_per_pixel)
    return max(images, key=lambda image: image.snr)


def _independent(images: Sequence[DifferenceImage]) -> list[DifferenceImage]:
    """Files of the same nights may hold the same photons, so of those only the one most against the target counts."""
    counted: list[DifferenceImage] = []
    for image in sorted((each for each in images if each.is_located), key=lambda each: -each.offset_sigma):
        first, last = image._dates
        if all(last < other._dates[0] or other._dates[1] < first for other in counted):
            counted.append(image)
    return counted


def _on_the_sky(image: DifferenceImage) -> tuple[Floats, Floats]:
    """The offset in arcseconds east and north, and its inverse covariance."""
    axes = np.array(image._sky_axes)
    offset = axes @ [image.source_column - image.target_column, image.source_row - image.target_row]
    weight = np.linalg.inv(axes @ image.covariance @ axes.T)
    # The likelihood can have wider wings than the ellipse; `offset_sigma` was measured on the whole of it.
    return offset, weight * min(1.0, max(image.offset_sigma, 1.0) ** 2 / max(offset @ weight @ offset, 1.0))
