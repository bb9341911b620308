"""Checks the working tree against the release in src/test/released. scripts/check-api runs it."""
