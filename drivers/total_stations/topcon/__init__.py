"""Topcon GTS and GPT: the ACK protocol.

Each side acknowledges every frame, and each frame has a block check. A record names its own units, and the
longer layouts hold the ppm and the prism constant, so no setting is asked for. `frames` spells the frames,
`records` reads the layouts, and `driver` holds the handshake.
"""
