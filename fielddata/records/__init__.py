"""From cells to units and claims: what each row of a claims file says, as samples to fit."""
