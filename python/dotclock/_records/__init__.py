"""What goes to the core and comes from it, as typed records that never change.

A public class holds a record, and shows the user copies as plain lists and dictionaries. `Frame`, `Finding`
and `Wiring` need nothing from the layers above, and are public as they are.
"""
