"""The modified Beer-Lambert law, ΔOD(λ) = −log10(I / I₀) = Σ ε(λ)·Δc·r·DPF(λ), after Truong (2022).

`absorbance` is the matrix C of ε·r·DPF, as (wavelengths, chromophores). SNR is mean² / variance of intensity.
"""

import numpy as np

from algorithms.arrays import Array, Float64

# Light without any noise would weigh infinitely.
HIGHEST_SNR = 1e14


def optical_density(intensity: Array, reference: Array) -> Float64:
    return np.asarray(-np.log10(intensity / reference))


def density_variance(snr: Array, reference_snr: Array) -> Float64:
    """The variance of ΔOD, which is 2 / (ln²10 · SNR) if both intensities are equally noisy."""
    return np.asarray((1 / np.minimum(snr, HIGHEST_SNR) + 1 / np.minimum(reference_snr, HIGHEST_SNR)) / np.log(10) ** 2)


def unmixing(absorbance: Float64, variance: Float64) -> Float64:
    """(chromophores, wavelengths): from ΔOD to µM by weighted least squares, (CᵀV⁻¹C)⁻¹·CᵀV⁻¹."""
    weights = 1 / np.sqrt(variance)
    return np.asarray(np.linalg.pinv(absorbance * weights[:, np.newaxis]) * weights)


def uncertainty_um(unmix: Float64, variance: Float64) -> Float64:
    """Standard deviations. With the variance that gave the weights, their squares are the diagonal of (CᵀV⁻¹C)⁻¹."""
    return np.asarray(np.sqrt(np.square(unmix) @ variance))
