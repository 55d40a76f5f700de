"""The SQL of named measures and filters, to and from query nodes.

The text itself never reaches the warehouse, so a definition cannot do more than a question can.
"""
