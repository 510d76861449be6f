"""Planning from the results of a run: the overview of the register, and the renewal plan."""
