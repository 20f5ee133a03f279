"""What `readers/for_all.py` imports."""
