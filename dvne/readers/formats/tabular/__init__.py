"""Tables of edges, from text, a workbook or a data frame, and the dialects that programs write."""
