"""A modelling language and compiler for general equilibrium models."""
