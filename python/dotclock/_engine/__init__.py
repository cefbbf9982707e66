"""The only layer that talks to the Rust core: records go in, and records come out."""
