"""Topcon GTS and GPT: the ACK protocol."""
