"""The likely causes of what a check found."""
