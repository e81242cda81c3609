"""Spreading a sweep over threads or a cluster, and keeping its progress on disk."""
