"""The machinery of delimited text and spreadsheets: cells, headers and numbers."""
