"""After a search for roots: what each region holds, in exact arithmetic where needed."""
