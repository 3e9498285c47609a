"""Meshing a foam on its cells. Each cell's pore is found along rays from the cell's middle, so nothing can cross.

docs/method.md describes the method.
"""
