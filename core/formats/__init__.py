"""One module a file format, on plain arrays."""
