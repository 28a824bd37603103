"""Layer 3: figures, the explorer, workbooks and reports."""
