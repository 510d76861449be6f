"""The parts of verifying a report, and the wording of a verification or a comparison."""
