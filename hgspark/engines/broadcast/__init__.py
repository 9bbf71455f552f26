"""The engine for a structure that fits in one executor."""
