"""Compare the saved results of two audits, and classify the change in each row."""
