"""Crossed, inverted, stuck and bridged data wires. Such a fault can come on top of any other cause."""
