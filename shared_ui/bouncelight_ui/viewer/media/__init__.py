"""Reading, solving and drawing frames for the viewer. Nothing here imports Qt."""
