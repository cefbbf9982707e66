"""Plans which wires a small analyzer probes, and records them."""
