"""Tests of the runner. They measure nothing."""
