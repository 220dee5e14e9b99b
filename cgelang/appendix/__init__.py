"""A model as a paper's appendix: its tables, and its equations as the user wrote them."""
