"""The optimum over all periods, from the tensor of days since each client's last visit."""
