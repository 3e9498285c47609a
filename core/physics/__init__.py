"""Solvers on voxels: stiffness, conduction, flow and pores. They know nothing of foams, so scans use them too."""
