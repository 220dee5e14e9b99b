"""CSV, workbooks, HAR, GDX and pandas, in and out."""
