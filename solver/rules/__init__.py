"""The methods. Each is a start, a stepper and a termination test."""
