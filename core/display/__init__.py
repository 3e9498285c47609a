"""What a viewer needs to show a sample, as plain arrays. Nothing here loads numba but `particles`."""
