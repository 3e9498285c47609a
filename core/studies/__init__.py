"""Work that makes and measures many foams: fits to targets, twins of scans, and sweeps."""
