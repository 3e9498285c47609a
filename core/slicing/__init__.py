"""A mesh in layers, as a slicer cuts it, and what hangs in the air or holds resin there. z is upward."""
