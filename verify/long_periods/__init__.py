"""Costs and service where the period is too long to replay."""
