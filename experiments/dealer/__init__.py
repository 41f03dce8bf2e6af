"""A dealer's tables of units: quotes for stock, and forecasts for units sold."""
