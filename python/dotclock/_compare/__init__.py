"""How two buses differ. docs/reference/comparing.md is the manual.

    sides -> a pair of reports -> mode, wires, sequence, serial, rows, picture -> result

A comparison makes no verdict. It reads the figures of two reports, each with its uncertainty.
"""

from dotclock._compare.result import Comparison as Comparison
from dotclock._compare.run import compare as compare
