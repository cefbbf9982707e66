"""What goes to the core and comes from it, as typed records that never change."""
