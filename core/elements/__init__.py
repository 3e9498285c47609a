"""Finite elements: tetrahedra and triangles cut from a field, bricks from voxels, and beams on a foam's cells."""
