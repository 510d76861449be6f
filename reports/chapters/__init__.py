"""The content of the PDF report, with a module for each chapter and for each check."""
