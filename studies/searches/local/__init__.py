"""The method `local`: lattice starts, then annealing that rescores only what one moved turbine changes."""
