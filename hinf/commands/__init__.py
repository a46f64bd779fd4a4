"""The commands of `hinf`. Each file exports a click command that is named like it."""
