"""What every interface shares: the controls of each node, and the viewer."""
