"""Read a series from a text file, as people really save them.

text, cells, header, columns, then numbers and dates; ``reading`` joins them.
"""
