"""Clips: hybrid frames that are predicted from others by their motion."""
