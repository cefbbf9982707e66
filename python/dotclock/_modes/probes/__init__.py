"""Plans the recordings that prove a bus with a small analyzer. docs/small-analyzers.md is the manual."""
