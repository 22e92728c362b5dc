"""Checks the kernels in the objects of the cuda and hip presets."""
