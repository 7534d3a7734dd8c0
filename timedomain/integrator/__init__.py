"""The compiled integrator. It knows no plant: devices reach it as addresses of their kernels."""
