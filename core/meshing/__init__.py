"""Meshes of tiles, and the closed solid that a tiling of them makes."""
