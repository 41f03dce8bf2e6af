"""What both engines share for resale: how a life is drawn, and nothing that is computed from it."""
