"""What a search can be asked. Each question sees a `Prover`, and not the grid."""
