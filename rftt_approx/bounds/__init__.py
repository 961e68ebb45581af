"""Lower bounds on the cost of a schedule. The verifier checks their certificates in verify/proofs/."""
