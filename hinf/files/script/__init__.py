"""MATLAB and Octave scripts of matrix literals. A script is parsed, and never run."""

from hinf.files.script.assignments import read_script

__all__ = ["read_script"]
