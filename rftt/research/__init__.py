"""The researcher's tools: certify, hunt, generate, describe, and the instance library."""
