"""`solve`: its options, the table of methods, and the engines that `auto` runs."""
