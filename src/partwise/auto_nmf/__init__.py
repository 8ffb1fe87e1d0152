"""Look for the true components: choose the loss, the penalty and the rank."""
