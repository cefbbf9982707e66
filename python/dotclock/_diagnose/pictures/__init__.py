"""Frames against the picture that the host meant to send, and the cause when they differ.

    frame -> comparison -> diagnosis -> placement: offset, shear, slip
                 |                  `-> wiring: which bit each wire carries
                 `-> history -> findings

A cause is named only if it predicts the frame, pixel for pixel.
"""
