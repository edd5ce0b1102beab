"""SDPB's polynomial matrix programs: JSON, XML, Mathematica and lists of files."""
