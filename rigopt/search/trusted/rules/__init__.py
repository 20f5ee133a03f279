"""The rules that bound, shrink and drop boxes. Each file opens with its argument."""
