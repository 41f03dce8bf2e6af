"""Numerical methods that know no model: quadrature, interpolation and minimisation."""
