"""`solve`: its options, the table of methods, and the plan that `auto` follows."""
