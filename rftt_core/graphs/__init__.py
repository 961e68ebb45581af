"""Networks, their shapes and distances, and a day's route through them."""
