"""Scenes and settings that suit a system, for someone who should not have to guess them."""
