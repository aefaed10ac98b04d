"""The commands that publish and distribute, and that check before and after."""
