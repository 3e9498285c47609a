"""Everything that the add-on puts into a .blend file."""
