"""Units, records, verdicts, and the interfaces that drivers implement."""
