"""Reading and writing files, wording, and running tools, for both `sim` and `host`."""
