"""Results to PDF, JSON and Excel; signing and verifying. A report computes nothing."""
