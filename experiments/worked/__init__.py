"""Three studies beyond the formulas. Each script draws a figure and says what it found."""
