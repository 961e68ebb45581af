"""Rows and columns of text, from delimited files or workbooks, whatever they describe."""
