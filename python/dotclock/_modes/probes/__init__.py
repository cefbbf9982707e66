"""Plans the recordings that prove a bus with a small analyzer.

docs/reference/small-analyzers.md is the manual.
"""
