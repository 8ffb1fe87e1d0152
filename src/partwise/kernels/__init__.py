"""What is tuned once for all methods: vectors, products, and the small convex problems."""
