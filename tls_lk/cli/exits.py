"""How the command ends."""

SUCCESS = 0  # whether or not anything was found
BAD_INPUT = 1
BAD_USAGE = 2
FAULT = 3
INTERRUPTED = 130
CLOSED_PIPE = 141

EXPLANATION = """exit codes:
  0    every star was searched, whether or not anything was found
  1    a file could not be read, searched or written
  2    wrong flags or output paths; nothing was searched
  3    a fault in tls-lk itself
  130  interrupted
  141  the output was closed early"""


class UsageError(Exception):
    """The command cannot start as it was typed. The message already speaks of flags."""
