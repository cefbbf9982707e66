"""Text, HTML, JUnit XML and diagrams: records go in, and text comes out. Nothing here reads a capture."""
