"""The game equations, which methods and proofs both use."""
