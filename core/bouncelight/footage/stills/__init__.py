"""Stills and image sequences in and out, through OpenImageIO."""
