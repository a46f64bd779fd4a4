"""Plots as plain data, each of which draws itself on a figure of matplotlib's."""
