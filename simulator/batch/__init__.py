"""The batch engine: NumPy arrays with a lane for each lifecycle, so that many are simulated at once.

Each kind has a folder or a file here, which exports `simulate_chunk`. What they share is in `lanes`.
"""
