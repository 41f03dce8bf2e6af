"""What every layer needs and no model owns: errors, limits, files, arrays, numbers as text and plotting."""
