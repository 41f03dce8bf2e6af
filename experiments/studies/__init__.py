"""The published studies and the worked ones, a script each."""
