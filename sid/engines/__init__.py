"""The three ways to choose patches: for a scene, for a hole, and for a texture."""
