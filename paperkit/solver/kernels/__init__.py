"""The compiled code. Start with ``records``, then read ``exchange``."""
