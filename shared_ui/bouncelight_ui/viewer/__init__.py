"""The viewer: a window that shows a shot's layers, takes hints as clicks, and edits live.

`media` does the work, with no Qt. `widgets` shows things and reports clicks. The modules here hold
the state between the two, and keep the work off the interface's thread.
"""
