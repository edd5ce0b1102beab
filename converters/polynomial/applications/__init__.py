"""Bounds from discrete geometry, each as a `Model` whose optimum is the bound."""
