"""Untrusted searches for traces, and ways to show them. The checker confirms what they find."""
