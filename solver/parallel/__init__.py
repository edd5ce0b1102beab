"""Cores, memory and control groups; ranks and their launchers."""
