"""The optimum over all periods, from the state space of days since each client's last visit."""
