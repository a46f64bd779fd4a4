"""MATLAB and Octave scripts, followed by an evaluator of our own that can only compute."""

from hinf.files.script.reading import read_script

__all__ = ["read_script"]
