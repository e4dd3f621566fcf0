"""The commands, a module or a folder to each.

A command reads its arguments, calls the floors below and prints text or JSON. It reports bad input by raising
a `TribrachError`, which `main` turns into a sentence and an exit status. Only the module of the command that
was asked for is imported, so that none pays for another's libraries.

All that a person reads is a message, and `output` words it as it is printed. A figure in a table's cell comes
from `tui.tables` or `tui.locale.figure`, and a verdict from `word_for` or `small_word`. A command's help is
its module's `HELP`, which `usage` words along with Typer's own text. JSON is the same in every language.
"""
