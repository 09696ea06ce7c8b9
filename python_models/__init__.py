"""The code that SQLMesh's Python models in models/ call. It reads the warehouse's tables, and yields a model's rows."""
