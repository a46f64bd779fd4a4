"""Decides what a certificate proves. It imports nothing from the code that builds one."""
