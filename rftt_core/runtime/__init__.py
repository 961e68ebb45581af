"""What a running solver needs, and the verifier must not use: its job, its clock and the compiler."""
