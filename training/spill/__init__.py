"""Random path-traced scenes with the truth of each edit, and the spill network's fit to them."""
