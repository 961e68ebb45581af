"""Lower bounds for schedules of every period. Each is checked by the file of its name in verify/proofs/."""
