"""What a fleet shows to a policy of the user's own."""
