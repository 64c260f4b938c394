"""The costs of candidates, which are summed. They rank plans, and never stand in for the gate."""
