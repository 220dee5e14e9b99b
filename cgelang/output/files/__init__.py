"""The writers of CSV, JSON, workbooks, HAR and GDX."""
