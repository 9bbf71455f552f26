"""Spark itself: the session, files, checkpoints, tasks and resumable state."""
