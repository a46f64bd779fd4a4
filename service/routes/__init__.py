"""The routes. Each only parses, calls and answers."""
