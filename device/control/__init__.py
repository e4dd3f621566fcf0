"""The crew language, the state machine and the main loop."""
