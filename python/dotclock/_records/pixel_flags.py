"""The core gives each pixel as a 32-bit word: these flags, and above them eight bits for each colour."""

PAINTED = 1
"""The pixel was latched within the capture."""
UNDECIDED = 2
"""A wire changed so near the latching edge that its level is not known."""
AT_RISK = 4
"""A wire's setup or hold is not shown to meet the limit."""
UNKNOWN = 8
"""A wire was `x` or `z`."""
FLAG_BITS = 4
