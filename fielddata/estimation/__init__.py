"""From samples to fitted lives: likelihoods, their maxima and intervals, and the results."""
