"""Job, plan, run and reduction: the only layer that knows all the others. Private."""
