"""What surrounds a method while it runs: progress, proving, warnings and the result."""
