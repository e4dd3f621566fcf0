"""Leica GeoCOM, in ASCII.

GeoCOM is a remote procedure call: each request is a line with a call's number, and each reply a line with a
return code and values. A transaction id ties the two, so this is the one protocol that needs no fence.
`frames` spells the lines, `calls` matches replies to requests, and `codes` words the return codes. `state`
keeps the settings, `robot` works the motor, `measuring` takes readings, and `driver` shares out the requests.
"""
