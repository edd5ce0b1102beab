"""The clustered problem and the interior-point method."""
