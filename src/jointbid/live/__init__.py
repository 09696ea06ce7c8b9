"""Trading one delivery day on a live order book. It is one more caller of the core, and connects to nothing."""
