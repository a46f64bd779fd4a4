"""Assembling a certificate from the witnesses of several goals, or of a range of plants."""
