"""Reading what a user wrote: files, values and parameters, checked against a workflow."""
