"""From the columns that the engines fill to estimates, errors and quantiles."""
