"""The SimPy engine: processes that simulate one lifecycle at a time.

Each kind has a folder or a file here, which exports `simulate_chunk`. All are written with `ledger`, `draws` and
`processes`.
"""
