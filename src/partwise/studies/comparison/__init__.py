"""Every method family side by side, on the papers' data and on the user's own."""
