"""Everything that drives SQLMesh."""
