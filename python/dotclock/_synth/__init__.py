"""Makes a bus that was never recorded, as logic levels or as volts, with faults on request."""
