"""Whether the methods find the true components, on data whose truth is known."""
