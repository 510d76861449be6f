"""What all the checks share: the base class, outcomes, verdicts, results and warnings."""
