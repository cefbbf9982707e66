"""Frames against the picture that the host meant to send, and the cause when they differ.

    comparison   counts the wrong pixels of every frame, and gives the verdict
    history      follows the causes from frame to frame, and gives the findings
    diagnosis    tries every cause on one frame
    fit          the one test that every cause must pass
    causes/      one file for each fault of the host: an offset, an underrun, a tear, ...
    wires/       the faults of the board: which bit each wire really carries
    model        what a cause is given, and what it must give back

A cause is a model that turns the expected picture into the frame that was seen. It is named only if it
predicts nearly every pixel, and the simplest model that does so wins.
"""
