"""What engines share: quadrature, determinants, selected inversion and compiled kernels."""
