"""`python -m tui` is the `tribrach` command."""

from tui.cli.main import main

main()
